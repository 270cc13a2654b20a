name: jsm-fig6
title: "JSM, Figure 6: what the nonlocal filter is given"
note: >-
  The paper's variances cannot be those of the plain error: 11.18 would be 37.6 dB at the fourth iteration, and its own
  Table V ends this case at 31.26 dB.
task: deblur
dataset: jsm-deblur
images: butterfly
degradation: {kernel: gaussian1.6, sigma: 0.5}
methods:
  - {name: jsm, params: {iterations: 8}, probe: {kind: residual, iterations: [4, 8], group: 10}}
metrics: [psnr]
plots: none
claims:
  - {says: "Variance 11.18 at iteration 4, within 10%", basis: guessed-set-up, measure: statistic, of: variance at 4, at-least: 10.06, at-most: 12.30}
  - {says: "Variance 10.95 at iteration 8, within 10%", basis: guessed-set-up, measure: statistic, of: variance at 8, at-least: 9.86, at-most: 12.04}
