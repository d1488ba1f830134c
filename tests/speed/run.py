"""All the benchmarks: python tests/speed/run.py [NAME ...]"""

import importlib
import sys
from pathlib import Path

NAMES = ("bench_time", "host_time", "iq_speed", "fault_campaign", "kill_campaign")

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parent.parent))
    wanted, sys.argv[1:] = sys.argv[1:] or NAMES, []
    for name in wanted:
        if name not in NAMES:
            raise SystemExit(f"choose from {', '.join(NAMES)}")
        print(f"\n== {name}", flush=True)
        importlib.import_module(name).main()
