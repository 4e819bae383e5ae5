import os

from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "agg")
# The tests run in two processes, and idle BLAS threads would compete with them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
