name: rrc-fig3-4
title: "RRC, Figures 3 and 4: rank residuals"
note: Singular values of the groups of the degraded image, minus those of the same clean patches, over the whole image.
dataset: rrc16
methods:
  - {name: rrc, params: {iterations: 1}, probe: {kind: rank-residual, iterations: 0, patch: 7, radius: 25}}
metrics: [psnr]
plots: none
parts:
  - {task: denoise, images: fence, degradation: {sigma: 20}}
  - {task: denoise, images: parrots, degradation: {sigma: 50}}
  - {task: deblock, images: lena, degradation: {quality: 10}}
  - {task: deblock, images: house, degradation: {quality: 20}}
claims:
  - {says: A Laplacian fits better than a Gaussian, measure: statistic, of: laplacian over gaussian at 0, at-least: 0}
