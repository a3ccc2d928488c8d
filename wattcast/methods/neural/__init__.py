"""Neural forecasters. Only `networks`, `resources` and `trainer` import torch."""
