# Extremely low power stations, under the Radio Act Enforcement Regulations (電波法施行規則) and MPT Notice 127 (1988).
format_version: 1
limits:
  field_strength:
    - {id: to_322mhz, when: &near {station: at_3m}, range: "(0 Hz, 322 MHz]", high: 500 uV/m,
       source: &table "Enforcement Regulations Art. 6(1)(i)", status: confirmed}
    - {id: to_10ghz, when: *near, range: "(322 MHz, 10 GHz]", high: 35 uV/m, source: *table, status: confirmed}
    - {id: to_150ghz, when: *near, range: "(10 GHz, 150 GHz]", high: 3.5 uV/m, per: 1 GHz, cap: 500 uV/m,
       source: *table, status: confirmed}
    - {id: above_150ghz, when: *near, range: "(150 GHz, inf)", high: 500 uV/m, source: *table, status: confirmed}
    - {id: at_500m, when: {station: at_500m}, range: "(0 Hz, inf)", high: 200 uV/m,
       source: "Enforcement Regulations Art. 6(1)(ii)", status: confirmed}

  # Relative to the field strength limit.
  ambient_noise:
    - {high: -10 dB, source: "MPT Notice 127 (1988), I-2", status: confirmed}

  # The 4 dB is in the notice. Its table of theoretical values was not available, so the product computes them.
  site_attenuation:
    - {within: 4 dB, source: "MPT Notice 127 (1988), I-3; two-ray theory in place of its table 2", status: secondary}
