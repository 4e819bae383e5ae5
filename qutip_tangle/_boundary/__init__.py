"""QuTiP in and out: reading, repair, keywords, messages, batching and maps.

Worker processes import ``worker`` and ``repair``, which therefore leave QuTiP alone: importing it
would cost each worker a second.
"""
