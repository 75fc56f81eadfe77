"""What neighbouring gauges saw while this one was out. Start with `filling.consult`."""
