"""Markov chains: absorbing ones for requests, continuous-time ones for nets and buffers."""
