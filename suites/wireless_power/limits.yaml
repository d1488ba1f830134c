# Premises stations for wireless power transfer, at 2.4 and 5.7 GHz. The outer ends of the ranges are the method's.
# ORE is the Ordinance Regulating Radio Equipment (無線設備規則). docs/limits.md explains the format and the statuses.
format_version: 1
limits:
  frequency_error:
    - {id: low, when: {band: 2.4ghz}, within: 50 ppm, source: "ORE Annex 1, note 35(2)", status: confirmed}
    - {id: high, when: {band: 5.7ghz}, within: 20 ppm, source: "ORE Annex 1, note 35(3)", status: confirmed}

  # Mean power in any 1 MHz. The edges at 5.7 GHz are not symmetric: each range includes its upper end.
  spurious:
    - {id: low_far, when: {kind: 2.4ghz}, origin: either_side, range: "(10 MHz, inf)", inside: &to_12ghz "[30 MHz, 12.5 GHz]",
       high: -34.2 dBm, bandwidth: 1 MHz, source: &low "ORE Annex 3, 24(4)", status: confirmed}
    - {id: low_near, when: {kind: 2.4ghz}, origin: either_side, range: "(1 MHz, 10 MHz]", inside: *to_12ghz,
       high: 21 dBm, slope: -5.555555556 dB/MHz, slope_from: 64 kHz, bandwidth: 1 MHz, source: *low, status: confirmed}

    - {id: high_lower_350mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(-inf, -350 MHz]",
       inside: &to_26ghz "[30 MHz, 26 GHz]",
       high: -48 dBm, bandwidth: 1 MHz, source: &high "ORE Annex 3, 24(5)", status: confirmed}
    - {id: high_lower_200mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(-350 MHz, -200 MHz]", inside: *to_26ghz,
       high: -46 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_lower_80mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(-200 MHz, -80 MHz]", inside: *to_26ghz,
       high: -38 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_lower_10mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(-80 MHz, -10 MHz]", inside: *to_26ghz,
       high: -24 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_lower_2mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(-10 MHz, -2 MHz]", inside: *to_26ghz,
       high: -14 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_lower_50khz, when: {kind: 5.7ghz}, origin: carrier, range: "(-2 MHz, -50 kHz)", inside: *to_26ghz,
       high: 8 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_upper_50khz, when: {kind: 5.7ghz}, origin: carrier, range: "(50 kHz, 2 MHz]", inside: *to_26ghz,
       high: 8 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_upper_2mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(2 MHz, 10 MHz]", inside: *to_26ghz,
       high: -14 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_upper_10mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(10 MHz, 80 MHz]", inside: *to_26ghz,
       high: -24 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_upper_80mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(80 MHz, 900 MHz]", inside: *to_26ghz,
       high: -38 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}
    - {id: high_upper_900mhz, when: {kind: 5.7ghz}, origin: carrier, range: "(900 MHz, inf)", inside: *to_26ghz,
       high: -48 dBm, bandwidth: 1 MHz, source: *high, status: confirmed}

    - {id: device_lower_80mhz, when: {kind: receiving_device}, origin: carrier, range: "(-inf, -80 MHz]", inside: *to_26ghz,
       high: -66 dBm, bandwidth: 1 MHz, source: &device "ORE Annex 3, 24(6)", status: confirmed}
    - {id: device_lower_10mhz, when: {kind: receiving_device}, origin: carrier, range: "(-80 MHz, -10 MHz]", inside: *to_26ghz,
       high: -62 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_lower_2mhz, when: {kind: receiving_device}, origin: carrier, range: "(-10 MHz, -2 MHz]", inside: *to_26ghz,
       high: -48 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_lower_50khz, when: {kind: receiving_device}, origin: carrier, range: "(-2 MHz, -50 kHz)", inside: *to_26ghz,
       high: -36 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_upper_50khz, when: {kind: receiving_device}, origin: carrier, range: "(50 kHz, 2 MHz]", inside: *to_26ghz,
       high: -36 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_upper_2mhz, when: {kind: receiving_device}, origin: carrier, range: "(2 MHz, 10 MHz]", inside: *to_26ghz,
       high: -48 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_upper_10mhz, when: {kind: receiving_device}, origin: carrier, range: "(10 MHz, 80 MHz]", inside: *to_26ghz,
       high: -62 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}
    - {id: device_upper_80mhz, when: {kind: receiving_device}, origin: carrier, range: "(80 MHz, inf)", inside: *to_26ghz,
       high: -66 dBm, bandwidth: 1 MHz, source: *device, status: confirmed}

  power_deviation:
    - {low: -50 %, high: +20 %, source: "ORE Art. 14(1), row 21", status: confirmed}
  rated_power:
    - {id: low, when: {kind: 2.4ghz}, high: 15 W, source: &class "MPT Notice 378 (1986)", status: unconfirmed}
    - {id: high, when: {kind: 5.7ghz}, high: 32 W, source: *class, status: unconfirmed}
    - {id: device, when: {kind: receiving_device}, high: 0.32 mW, source: *class, status: unconfirmed}

  # Either of these two is enough. Each EIRP is that of the class's power into its gain: 15 W, 32 W and 0.32 mW.
  antenna_gain:
    - {id: low, when: {kind: 2.4ghz}, high: 24 dBi, source: &low_gain "ORE Art. 49-9(iv)", status: confirmed}
    - {id: high, when: {kind: 5.7ghz}, high: 25 dBi, source: &high_gain "ORE Art. 49-9(v)", status: confirmed}
    - {id: device, when: {kind: receiving_device}, high: 5 dBi, source: *high_gain, status: confirmed}
  eirp:
    - {id: low, when: {kind: 2.4ghz}, high: 3767.83 W, source: *low_gain, status: confirmed}
    - {id: high, when: {kind: 5.7ghz}, high: 10119.29 W, source: *high_gain, status: confirmed}
    - {id: device, when: {kind: receiving_device}, high: 1.011929 mW, source: *high_gain, status: confirmed}

  secondary_emissions:
    - {id: below_1ghz, range: "[30 MHz, 1 GHz)", high: 4 nW, bandwidth: 100 kHz,
       source: &receiver "ORE Art. 24(2)(i)", status: confirmed}
    - {id: low, when: {band: 2.4ghz}, range: "[1 GHz, 12.5 GHz]", high: 20 nW, bandwidth: 1 MHz,
       source: *receiver, status: confirmed}
    - {id: high, when: {band: 5.7ghz}, range: "[1 GHz, 26 GHz]", high: 20 nW, bandwidth: 1 MHz,
       source: *receiver, status: confirmed}

  # The notice's text could not be read, and the method gives no figures: the user supplies these two.
  transmit_time:
    - {unknown: high, unit: s, source: &notice "MIC Notice 164 (2022)", status: unconfirmed}
  pause_time:
    - {unknown: low, unit: s, source: *notice, status: unconfirmed}
  transmit_window:
    - {when: {kind: 5.7ghz}, high: 5 s, source: "MIC Notice 164 (2022), as the method gives it (7.2.3, note 2)", status: secondary}
