# Any device with an integral antenna will do: it stays off, and the factors do not depend on it.
suite: wireless_power
name: Conversion factors
approval: unit
frequencies: [2437 MHz]
rated_power: 15 W
antenna: {integral: true, gain: 6 dBi}
supply: {rated: 100 V}
scan: [1.3 GHz, 13 GHz]
bench: simulated
