"""From a user's records, options and stations.toml to an analysis or a design to run."""
