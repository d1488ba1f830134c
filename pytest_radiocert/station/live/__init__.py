"""A bench of instruments, real or simulated. `bench.py` builds its parts in this order.

What is on, and what is connected:
    transmitter, generator, climate   each drives its own hardware
    conditions    the case's climate and supply voltage
    switchboard   moves paths, with RF off
    room          the turntable, the mast, and what stands on the table
    keying        the one place where the device is keyed
    shutdown      switches everything off
What measures:
    input_stage, sweeper   the analyser behind its paths
    aiming        turns an integral antenna toward the mast
    gates_and_captures, metering
What a PASS rests on:
    carrier_watch   says when the carrier is looked at
    carrier_study   its timing (carrier_check), power and modulation (carrier_spectrum)
    path_proof      the paths and the generator's level, by probe_tone
What procedures see:
    device, analyzer, site
"""
