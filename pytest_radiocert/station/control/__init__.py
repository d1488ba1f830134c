"""Ways to give orders to the device and to the operator."""
