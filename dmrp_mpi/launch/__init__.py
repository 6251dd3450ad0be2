"""Launchers, their environment, and ending a job. Nothing here knows of mules."""
