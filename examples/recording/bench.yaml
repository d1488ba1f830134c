# IQ in place of instruments. make_recording.py wrote the file.
recordings:
  - {file: tx.ci16, format: ci16, sample_rate: 122.88 MHz, frequency: 3490 MHz, port: ant1, mean_power: 37 dBm}
