"""Bench time on the virtual clock: fast against as-written, the plan's estimate, and four benches against one."""

from collections import Counter

from harness import EXAMPLES, NO_SOAKS, ROOT, example

from pytest_radiocert.validation.campaign import run_trials
from pytest_radiocert.validation.rehearsal import rehearse

FAULTY_DEVICES = 130


def main():
    print(f"{'without soaks':<22}{'as-written':>12}{'fast':>10}{'ratio':>8}{'plan / run':>12}")
    for suite, dut in EXAMPLES.items():
        slow, fast = (
            example(suite, *NO_SOAKS, f"--radiocert-strategy={name}").results["run"]["bench_seconds"]
            for name in ("as-written", "fast")
        )
        planned = rehearse(dut, None, "fast", NO_SOAKS[1], ROOT).seconds
        print(f"{suite:<22}{slow:>10.0f} s{fast:>8.0f} s{fast / slow:>8.3f}{planned / fast:>12.3f}")

    slow, fast = (list(run_trials(FAULTY_DEVICES, 2, ["sc_fdma_tdd"], name, 2)) for name in ("as-written", "fast"))
    same = sum(a.verdict == b.verdict for a, b in zip(slow, fast, strict=True))
    print(f"the same verdict under both on {same} of {FAULTY_DEVICES} devices with a planted fault")

    one = example("sc_fdma_tdd", *NO_SOAKS).results["run"]["bench_seconds"]
    benches = Counter()
    for case in example("sc_fdma_tdd", *NO_SOAKS, "-n", "4").results["cases"]:
        benches[case["bench"]] += case["bench_seconds"]
    print(f"four benches: the busiest takes {max(benches.values()) / one:.3f} of one bench's time")


if __name__ == "__main__":
    main()
