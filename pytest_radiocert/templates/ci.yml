# Set the repository variable RADIOCERT_SOURCE to what you install pytest-radiocert from: a wheel or a git+ address.
# For real instruments, run on a self-hosted runner beside the bench and add --bench-config bench/lab.yaml.
name: radiocert SUITE
on: [push, pull_request]
jobs:
  measure:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install "$SOURCE"
        env:
          SOURCE: ${{ vars.RADIOCERT_SOURCE }}
      - run: COMMAND --radiocert-out results --junitxml results/junit.xml
      - if: always()
        run: radiocert report results --format md --out - >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: radiocert-SUITE
          path: results
