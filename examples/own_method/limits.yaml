format_version: 1
limits:
  frequency_error:
    - {when: {grade: standard}, within: 20 ppm, source: &ours our own specification, status: user}
    - {when: {grade: precision}, within: 2 ppm, source: *ours, status: user}
  harmonics:
    - {range: "[500 MHz, 2 GHz]", high: -36 dBm, bandwidth: 1 MHz, source: *ours, status: user}
