"""Runs a command, and prints its exit code, wall and CPU seconds, and peak megabytes.

It is a small process of its own, since a child's peak is never below that of the process that started it.
"""

import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    # macOS gives the peak in bytes, and Linux in kilobytes.
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(os.waitstatus_to_exitcode(status), seconds, usage.ru_utime + usage.ru_stime, megabytes)
