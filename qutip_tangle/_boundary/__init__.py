"""Between QuTiP and the kernels: input, repair, batching and messages.

Worker processes import ``repair``, ``worker`` and ``measures``, which therefore leave QuTiP alone:
importing it would cost each worker a second.
"""
