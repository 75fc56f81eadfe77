"""Downloads from the tide services. Nothing else in surge touches the network."""
