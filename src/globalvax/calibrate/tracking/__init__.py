"""Calibration that follows every wave.

A renewal model (the agent model's mean behaviour) is fitted to cases and deaths. Agents are
then steered along draws from it. That gives an ensemble of agent states, each with its own future.
"""
