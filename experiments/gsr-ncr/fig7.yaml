name: gsr-ncr-fig7
title: "GSR-NCR, Figure 7: group size"
note: The paper does not name its images; these are our choice.
task: cs
dataset: gsr-ncr-cs
images: [house, barbara]
degradation: {ratio: [0.2, 0.3]}
methods:
  - {name: gsr-ncr, params: {group: [20, 40, 60, 80, 120, 160]}}
metrics: [psnr]
plots: sweep
claims:
  - {says: The best group size is from 40 to 80, basis: guessed-set-up, measure: best-value, at-least: 40, at-most: 80}
  - {says: The curves are nearly flat, basis: guessed-set-up, measure: spread, at-most: 1}
