"""The networks, in torch. Sequences are time-major: (tokens, batch, width).

With time first, a moving average or a Fourier transform of a whole batch is one matrix product.
"""
