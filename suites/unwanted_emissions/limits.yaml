# The general table of unwanted emissions, by fundamental frequency and mean antenna power.
# A row with `high` and `ratio` needs both, or with `join: or` either. Where several rows apply, the last one holds.
# ORE is the Ordinance Regulating Radio Equipment (無線設備規則). docs/limits.md explains the format and the statuses.
format_version: 1
limits:
  spurious:
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(50 W, inf)"},
       ratio: -60 dBc, domain: spurious, source: &table "ORE Annex 3, 2(1)", status: confirmed}
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(-inf, 50 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(1 W, 5 W]", station: ssb_fixed_or_land},
       ratio: -50 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(30 MHz, 54 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(30 MHz, 54 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(30 MHz, 54 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(54 MHz, 70 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(54 MHz, 70 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(54 MHz, 70 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(70 MHz, 142 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(70 MHz, 142 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(70 MHz, 142 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(142 MHz, 144 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(142 MHz, 144 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(142 MHz, 144 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(144 MHz, 146 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(144 MHz, 146 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(144 MHz, 146 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(146 MHz, 162.0375 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(146 MHz, 162.0375 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(146 MHz, 162.0375 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(162.0375 MHz, 335.4 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(162.0375 MHz, 335.4 MHz]", power: "(1 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(162.0375 MHz, 335.4 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(25 W, inf)"},
       ratio: -70 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(1 W, 25 W]"},
       high: 2.5 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(-inf, 1 W]"},
       high: 25 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(50 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(25 W, 50 W]"},
       ratio: -60 dBc, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(1 W, 25 W]"},
       high: 25 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(-inf, 1 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(960 MHz, inf)", power: "(10 W, inf)"},
       high: 50 uW, ratio: -70 dBc, join: or, domain: spurious, source: *table, status: confirmed}
    - {when: {frequency: "(960 MHz, inf)", power: "(-inf, 10 W]"},
       high: 50 uW, domain: spurious, source: *table, status: confirmed}

  out_of_band:
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(1 W, inf)"},
       high: 50 mW, ratio: -40 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(1 W, inf)", station: ship},
       high: 200 mW, ratio: -40 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(1 W, inf)", station: ssb_fixed_or_land},
       high: 50 mW, ratio: -50 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(0 Hz, 30 MHz]", power: "(-inf, 1 W]"},
       high: 1 mW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(30 MHz, 54 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -60 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(30 MHz, 54 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(54 MHz, 70 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -80 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(54 MHz, 70 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(70 MHz, 142 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -60 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(70 MHz, 142 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(142 MHz, 144 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -80 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(142 MHz, 144 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(144 MHz, 146 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -60 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(144 MHz, 146 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(146 MHz, 162.0375 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -80 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(146 MHz, 162.0375 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(162.0375 MHz, 335.4 MHz]", power: "(1 W, inf)"},
       high: 1 mW, ratio: -60 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(162.0375 MHz, 335.4 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(25 W, inf)"},
       high: 1 mW, ratio: -70 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(1 W, 25 W]"},
       high: 2.5 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(335.4 MHz, 470 MHz]", power: "(-inf, 1 W]"},
       high: 25 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(25 W, inf)"},
       high: 20 mW, ratio: -60 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(1 W, 25 W]"},
       high: 25 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(470 MHz, 960 MHz]", power: "(-inf, 1 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(960 MHz, inf)", power: "(10 W, inf)"},
       high: 100 mW, ratio: -50 dBc, domain: out_of_band, source: *table, status: confirmed}
    - {when: {frequency: "(960 MHz, inf)", power: "(-inf, 10 W]"},
       high: 100 uW, domain: out_of_band, source: *table, status: confirmed}
