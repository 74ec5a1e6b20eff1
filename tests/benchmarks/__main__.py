"""The product beside its peers: python -m tests.benchmarks [NAME ...]

Each side runs in a fresh process on the same seeded input, and the answers must agree.
"""

import argparse
import math
import os
import platform
import sys

from tests.benchmarks.comparisons import COMPARISONS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(COMPARISONS))
    names = parser.parse_args().names or COMPARISONS
    if unknown := set(names) - set(COMPARISONS):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Peer | fairalloc | Peer | Ratio | Target | Peak MB |\n" + "|---" * 7 + "|")
    agreed = True
    for row in (row for name in names for row in COMPARISONS[name]()):
        ratio = row.ours.seconds / row.theirs.seconds
        met = ratio <= row.target and row.ours.megabytes <= row.memory
        target = f"≤ {row.target:.3g}{'' if met else ', missed'}"
        target = "" if row.target == math.inf else target
        agreed &= row.agree
        print(
            f"| {row.work} | {row.peer} | {row.ours.seconds:.3g} s | {row.theirs.seconds:.3g} s "
            f"| {ratio:.3g} | {target if row.agree else 'THE ANSWERS DIFFER'} "
            f"| {row.ours.megabytes:.0f} against {row.theirs.megabytes:.0f} |",
            flush=True,
        )
    return 0 if agreed else 1


sys.exit(main())
