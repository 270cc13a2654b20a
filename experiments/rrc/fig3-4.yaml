name: rrc-fig3-4
title: "RRC, Figures 3 and 4: rank residuals"
note: Singular values of the groups of the estimate after the third iteration, minus those of the same clean patches, over the whole image. The paper does not say at which iteration it looks.
dataset: rrc16
methods:
  - {name: rrc, params: {iterations: 3}, probe: {kind: estimate-rank-residual, iterations: 3, patch: 7, radius: 25}}
metrics: [psnr]
plots: none
parts:
  - {task: denoise, images: fence, degradation: {sigma: 20}}
  - {task: denoise, images: parrots, degradation: {sigma: 50}}
  - {task: deblock, images: lena, degradation: {quality: 10}}
  - {task: deblock, images: house, degradation: {quality: 20}}
claims:
  - {says: A Laplacian fits better than a Gaussian, basis: guessed-set-up, measure: statistic, of: laplacian over gaussian at 3, at-least: 0}
