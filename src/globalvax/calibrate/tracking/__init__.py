"""Calibration that follows every wave.

A deterministic twin of the engine is fitted to cases and deaths. Agents are then steered along
draws from it, which gives an ensemble of agent states, each with its own future.
"""
