name: mpc
description: Two moves of model-predictive control for a tank, with a limited pump.
kind: nlp
variables: [u0, u1]
params:
  a: 0.9         # the share of the level that is left after one sample
  b: 0.5         # the rise for one unit of pumping
  effort: 0.2    # the price of pumping
  target: 1
inputs:
  level: 0.2 + 0.45*(1 + tanh(t - 6))   # stands for the level sensor in simulation
minimize: >-
  (a*level + b*u0 - target)^2
  + (a*(a*level + b*u0) + b*u1 - target)^2
  + effort*(u0^2 + u1^2)
lower: 0
upper: 1
network: {model: projection, lambda: 100}
horizon: 12
tolerance: {solution: 0.01}
