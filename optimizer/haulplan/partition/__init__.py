"""The best plan that a pool of tours allows: set partitioning on HiGHS."""
