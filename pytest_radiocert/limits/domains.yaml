# The domains of ORE Annex 3, which every class that is measured by Annex 1 of Notice 88 shares.
# ORE is the Ordinance Regulating Radio Equipment (無線設備規則). docs/limits.md explains the format and the statuses.
format_version: 1
limits:
  reference_bandwidth:
    - {id: from_9khz, range: "(9 kHz, 150 kHz]", high: 1 kHz, source: &bandwidth "ORE Annex 3, 2(2)", status: confirmed}
    - {id: from_150khz, range: "(150 kHz, 30 MHz]", high: 10 kHz, source: *bandwidth, status: confirmed}
    - {id: from_30mhz, range: "(30 MHz, 1 GHz]", high: 100 kHz, source: *bandwidth, status: confirmed}
    - {id: from_1ghz, range: "(1 GHz, inf)", high: 1 MHz, source: *bandwidth, status: confirmed}

  # From the carrier to the spurious domain. BN is the necessary bandwidth. An emission that straddles two ranges takes
  # the higher (note 2), so the range is chosen by its upper edge.
  domain_boundary:
    - {when: {upper_edge: "(9 kHz, 150 kHz]", necessary_bandwidth: "(0 Hz, 250 Hz)"},
       high: 625 Hz, source: &boundary "ORE Annex 3, 2(3)", status: confirmed}
    - {when: {upper_edge: "(9 kHz, 150 kHz]", necessary_bandwidth: "[250 Hz, 10 kHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(9 kHz, 150 kHz]", necessary_bandwidth: "(10 kHz, inf)"},
       high: 1.5 BN + 10 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(150 kHz, 30 MHz]", necessary_bandwidth: "(0 Hz, 4 kHz)"},
       high: 10 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(150 kHz, 30 MHz]", necessary_bandwidth: "[4 kHz, 100 kHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(150 kHz, 30 MHz]", necessary_bandwidth: "(100 kHz, inf)"},
       high: 1.5 BN + 100 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(30 MHz, 1 GHz]", necessary_bandwidth: "(0 Hz, 25 kHz)"},
       high: 62.5 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(30 MHz, 1 GHz]", necessary_bandwidth: "[25 kHz, 10 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(30 MHz, 1 GHz]", necessary_bandwidth: "(10 MHz, inf)"},
       high: 1.5 BN + 10 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(1 GHz, 3 GHz]", necessary_bandwidth: "(0 Hz, 100 kHz)"},
       high: 250 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(1 GHz, 3 GHz]", necessary_bandwidth: "[100 kHz, 50 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(1 GHz, 3 GHz]", necessary_bandwidth: "(50 MHz, inf)"},
       high: 1.5 BN + 50 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(3 GHz, 10 GHz]", necessary_bandwidth: "(0 Hz, 100 kHz)"},
       high: 250 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(3 GHz, 10 GHz]", necessary_bandwidth: "[100 kHz, 100 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(3 GHz, 10 GHz]", necessary_bandwidth: "(100 MHz, inf)"},
       high: 1.5 BN + 100 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(10 GHz, 15 GHz]", necessary_bandwidth: "(0 Hz, 300 kHz)"},
       high: 750 kHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(10 GHz, 15 GHz]", necessary_bandwidth: "[300 kHz, 250 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(10 GHz, 15 GHz]", necessary_bandwidth: "(250 MHz, inf)"},
       high: 1.5 BN + 250 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(15 GHz, 26 GHz]", necessary_bandwidth: "(0 Hz, 500 kHz)"},
       high: 1.25 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(15 GHz, 26 GHz]", necessary_bandwidth: "[500 kHz, 500 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(15 GHz, 26 GHz]", necessary_bandwidth: "(500 MHz, inf)"},
       high: 1.5 BN + 500 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(26 GHz, inf)", necessary_bandwidth: "(0 Hz, 1 MHz)"},
       high: 2.5 MHz, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(26 GHz, inf)", necessary_bandwidth: "[1 MHz, 500 MHz]"},
       high: 2.5 BN, source: *boundary, status: confirmed}
    - {when: {upper_edge: "(26 GHz, inf)", necessary_bandwidth: "(500 MHz, inf)"},
       high: 1.5 BN + 500 MHz, source: *boundary, status: confirmed}
