"""Three studies that try a design before it is paid for, or estimate from a model.

- The test of the project's design: start with design_test.py. It uses population.py, repetition.py, weighting.py
  and summary.py.
- The comparison of plans for a multi-module survey (Mitchell et al.): start with modules.py. It uses village.py,
  schemes.py, module_runs.py and module_results.py.
- The model-based mean of a real survey: start with model.py. It uses inference.py and bayes.py.
"""
