"""Generalized stochastic Petri nets: the net, its state space and its solution."""
