"""Runs a command, and prints its exit code, wall and CPU seconds, and peak megabytes.

It is a small process of its own, since a child's peak is never below that of the process that started it.
"""

import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
    seconds, unit = time.perf_counter() - start, 2**20 if sys.platform == "darwin" else 2**10
    print(os.waitstatus_to_exitcode(status), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)
