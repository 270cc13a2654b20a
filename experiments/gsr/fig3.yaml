name: gsr-fig3
title: "GSR, Figure 3: what the filter is given"
note: >-
  The paper gives no settings for this noise level; these are those of its scenario 3. Its variances cannot be those of
  the plain error: 25.70 would be 34.0 dB at the third iteration, and the estimate has only 33.1 dB at the fortieth.
task: deblur
dataset: gsr-cs
images: parrots
degradation: {kernel: uniform9, sigma: 0.5}
methods:
  - {name: gsr, params: {iterations: 7}, probe: {kind: residual, iterations: [3, 5, 7]}}
metrics: [psnr]
plots: none
claims:
  - {says: "Variance 25.70 at iteration 3, within 10%", basis: guessed-set-up, measure: statistic, of: variance at 3, at-least: 23.13, at-most: 28.27}
  - {says: "Variance 23.40 at iteration 5, within 10%", basis: guessed-set-up, measure: statistic, of: variance at 5, at-least: 21.06, at-most: 25.74}
  - {says: "Variance 23.16 at iteration 7, within 10%", basis: guessed-set-up, measure: statistic, of: variance at 7, at-least: 20.84, at-most: 25.48}
  - {says: "Group variance 25.21 at iteration 3, within 10%", basis: guessed-set-up, measure: statistic, of: group variance at 3, at-least: 22.69, at-most: 27.73}
  - {says: "Group variance 23.15 at iteration 5, within 10%", basis: guessed-set-up, measure: statistic, of: group variance at 5, at-least: 20.84, at-most: 25.46}
  - {says: "Group variance 23.07 at iteration 7, within 10%", basis: guessed-set-up, measure: statistic, of: group variance at 7, at-least: 20.76, at-most: 25.38}
