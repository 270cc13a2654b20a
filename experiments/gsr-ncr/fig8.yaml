name: gsr-ncr-fig8
title: "GSR-NCR, Figure 8: convergence"
note: The paper does not name its images; these are our choice. They run for all 600 iterations, with no blind stop.
task: cs
dataset: gsr-ncr-cs
images: [house, barbara, boats, leaves]
degradation: {ratio: [0.3, 0.4]}
methods:
  - {name: gsr-ncr, params: {tolerance: 0}}
metrics: [psnr]
plots: convergence
claims:
  - {says: PSNR rises without falling back, basis: our-bound, measure: dip, at-most: 0.02}
  - {says: PSNR ends flat, basis: our-bound, measure: late-gain, at-most: 0.05}
