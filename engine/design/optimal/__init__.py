"""The solver for the optimal allocation. It works on arrays, and knows nothing of frames or plans.

Start with `problem.py`, which states the problem, and then `search.py`. The search starts from the continuous optimum
(`continuous.py`), and finds the exact one with a mixed-integer linear programme (`programme.py`).
"""
