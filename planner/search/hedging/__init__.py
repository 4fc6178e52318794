"""The hedged plan: lots and setups chosen for the best mean of the simulation, within the rules at the nominal β."""
