"""Every estimator behind one interface, and the rule that picks the headline among them."""
