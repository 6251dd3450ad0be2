"""What is simulated: the network, its readers, the catalogue and the generators."""
