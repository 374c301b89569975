name: tracking
description: The point of a half-plane nearest to a moving target.
kind: nlp
variables: [east, north]
params: {reach: 2*half, half: 1/2}
inputs: {target: reach*t}
minimize: (east - target)^2 + north**2
subject_to:
  - east + north >= 3
  - north = 2*east
lower: [-inf, 0]
network: {model: kkt, lambda: 100}
horizon: 1
tolerance: {waveform: 1e-3, solution: 0.05}
