"""Learning capture probability from past work, and applying what was learnt."""
