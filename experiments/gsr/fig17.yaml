name: gsr-fig17
title: "GSR, Figure 17: convergence"
note: The paper does not name its images; these are our choice.
methods: [gsr]
metrics: [psnr]
plots: convergence
parts:
  - {task: deblur, dataset: gsr-deblur, images: [barbara, house, boats], degradation: {kernel: uniform9, sigma: 1.4142}}
  - {task: cs, dataset: gsr-cs, images: [barbara, house, leaves], degradation: {ratio: 0.3}}
claims:
  - {says: PSNR rises without falling back, basis: our-bound, measure: dip, at-most: 0.02}
  - {says: PSNR ends flat, basis: our-bound, measure: late-gain, at-most: 0.05}
