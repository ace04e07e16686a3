"""The change detectors: a CUSUM proposes a change in one trend, and an SPRT confirms it."""
