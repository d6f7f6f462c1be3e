"""A synthetic country, and a survey in it.

Start with `build.py`. The data use only `random.Random.random`, whose stream Python keeps the same in every version.
"""
