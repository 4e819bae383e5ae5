"""Between QuTiP and the kernels: input, repair, batching and messages.

Worker processes import ``worker``, ``repair`` and the measures (``measures``, ``upper`` and
``proofs``), which therefore leave QuTiP alone: importing it would cost each worker a second.
"""
