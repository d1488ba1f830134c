# Band 42 base stations: core requirements of 3GPP TS 36.104 V19, without test tolerance.
# Each name here replaces the Japanese limit of that name. The others, such as the power tolerance, stay.
format_version: 1
limits:
  frequency_error:
    - {id: wide_area, when: &wide {limit_set: 3gpp_wide_area}, within: 0.05 ppm,
       source: &tolerance "3GPP TS 36.104, table 6.5.1-1", status: confirmed}
    - {id: smaller, when: {limit_set: [3gpp_medium_range, 3gpp_local_area]}, within: 0.1 ppm,
       source: *tolerance, status: confirmed}

  out_of_band:
    # The first cell could not be read in the specification; its figure is from software that cites the table.
    - {id: near, when: *wide, origin: channel_edge, range: &near "[0.05 MHz, 5.05 MHz)", inside: &band "[3390 MHz, 3610 MHz]",
       high: -7 dBm, slope: -1.4 dB/MHz, bandwidth: 100 kHz, source: &a "3GPP TS 36.104, table 6.6.3.1-6", status: secondary}
    - {id: middle, when: *wide, origin: channel_edge, range: &middle "[5.05 MHz, 10.05 MHz)", inside: *band,
       high: -14 dBm, bandwidth: 100 kHz, source: *a, status: confirmed}
    - {id: far, when: *wide, origin: channel_edge, range: "[10.5 MHz, inf)", inside: *band,
       high: -13 dBm, bandwidth: 1 MHz, source: *a, status: confirmed}

    # The table ends at 38 dBm, the most that the class allows. A stronger device has no mask here, and is INCONCLUSIVE.
    - {id: near, when: &strong {limit_set: 3gpp_medium_range, carrier_power: "(31 dBm, 38 dBm]"}, origin: channel_edge,
       range: *near, inside: *band, high: rated - 53 dB, slope: -1.4 dB/MHz, bandwidth: 100 kHz,
       source: &b "3GPP TS 36.104, table 6.6.3.2C-5", status: confirmed}
    - {id: middle, when: *strong, origin: channel_edge, range: *middle, inside: *band,
       high: rated - 60 dB, bandwidth: 100 kHz, source: *b, status: confirmed}
    - {id: far, when: *strong, origin: channel_edge, range: &far "[10.05 MHz, inf)", inside: *band,
       high: rated - 60 dB, cap: -25 dBm, bandwidth: 100 kHz, source: *b, status: confirmed}

    - {id: near, when: &weak {limit_set: 3gpp_medium_range, carrier_power: "(-inf, 31 dBm]"}, origin: channel_edge,
       range: *near, inside: *band, high: -22 dBm, slope: -1.4 dB/MHz, bandwidth: 100 kHz,
       source: &c "3GPP TS 36.104, table 6.6.3.2C-6", status: confirmed}
    - {id: middle, when: *weak, origin: channel_edge, range: *middle, inside: *band,
       high: -29 dBm, bandwidth: 100 kHz, source: *c, status: confirmed}
    - {id: far, when: *weak, origin: channel_edge, range: *far, inside: *band,
       high: -29 dBm, bandwidth: 100 kHz, source: *c, status: confirmed}

    - {id: near, when: &local {limit_set: 3gpp_local_area}, origin: channel_edge, range: *near, inside: *band,
       high: -30 dBm, slope: -1.4 dB/MHz, bandwidth: 100 kHz, source: &d "3GPP TS 36.104, table 6.6.3.2A-3", status: confirmed}
    - {id: middle, when: *local, origin: channel_edge, range: *middle, inside: *band,
       high: -37 dBm, bandwidth: 100 kHz, source: *d, status: confirmed}
    - {id: far, when: *local, origin: channel_edge, range: *far, inside: *band,
       high: -37 dBm, bandwidth: 100 kHz, source: *d, status: confirmed}

  spurious:
    - {id: from_9khz, range: "[9 kHz, 150 kHz)", high: -13 dBm, bandwidth: 1 kHz,
       source: &e "3GPP TS 36.104, table 6.6.4.1.1.1-1", status: confirmed}
    - {id: from_150khz, range: "[150 kHz, 30 MHz)", high: -13 dBm, bandwidth: 10 kHz, source: *e, status: confirmed}
    - {id: from_30mhz, range: "[30 MHz, 1 GHz)", high: -13 dBm, bandwidth: 100 kHz, source: *e, status: confirmed}
    - {id: below_band, range: "[1 GHz, 3390 MHz)", high: -13 dBm, bandwidth: 1 MHz, source: *e, status: confirmed}
    - {id: above_band, range: "(3610 MHz, 18 GHz]", high: -13 dBm, bandwidth: 1 MHz, source: *e, status: confirmed}
    - {id: phs, range: "[1884.5 MHz, 1915.7 MHz]", high: -41 dBm, bandwidth: 300 kHz,
       source: "3GPP TS 36.104, table 6.6.4.3.1-2", status: confirmed}

  adjacent_ratio:
    - {high: -45 dBc, source: "3GPP TS 36.104, tables 6.6.2.1-2, 6.6.2.1-4 and 6.6.2.2-2", status: confirmed}
  adjacent_density:
    - {id: wide_area, when: *wide, high: -13 dBm, bandwidth: 1 MHz, source: &f "3GPP TS 36.104, 6.6.2.1", status: confirmed}
    - {id: medium_range, when: {limit_set: 3gpp_medium_range}, high: -25 dBm, bandwidth: 1 MHz, source: *f, status: confirmed}
    - {id: local_area, when: *local, high: -32 dBm, bandwidth: 1 MHz, source: *f, status: confirmed}
