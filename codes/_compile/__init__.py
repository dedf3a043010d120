"""How kernels are compiled, and where they and built codes are cached.

`jit` has the decorators `kernel`, `bare_kernel` and `inline`. `kernel_cache` keeps their machine
code on disk, in the cache folder that `folder` finds.
"""
