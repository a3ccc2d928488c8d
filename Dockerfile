FROM python:3.11-slim

# LightGBM needs the OpenMP runtime.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/*

# PyTorch's CPU build, first, so that installing Wattcast does not bring several GB of CUDA.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install --no-cache-dir --index-url "$TORCH_INDEX" torch==2.13.0

COPY . /tmp/wattcast
RUN pip install --no-cache-dir /tmp/wattcast && rm -rf /tmp/wattcast

# A new volume at /backups takes this folder's owner.
RUN useradd --create-home --uid 10001 wattcast && install -d -o 10001 -m 700 /backups
USER 10001
WORKDIR /home/wattcast
EXPOSE 8000
ENTRYPOINT ["wattcast"]
CMD ["serve", "--host", "0.0.0.0"]
