"""Work built on the engines: confidence intervals, sensitivity and optima.

`confidence` fits the samples into an `estimator`, and hands that to `delta_method`, `bootstrap`
or `profile_likelihood`.
"""
