name: gsrc-nlp-fig2
title: "GSRC-NLP, Figure 2: residuals of the principal components"
note: On the starting image. For compressive sensing the paper starts from BCS, and we from MH-BCS-SPL.
dataset: gsrc-nlp-denoise
images: house
methods:
  - {name: gsrc-nlp, params: {iterations: 1}, probe: {kind: component-residual, iterations: 0, radius: 25}}
metrics: [psnr]
plots: none
parts:
  - {task: denoise, degradation: {sigma: 30}}
  - {task: inpaint, degradation: {keep: 0.5}}
  - {task: cs, degradation: {ratio: 0.4}}
claims:
  - {says: A Laplacian fits better than a Gaussian, basis: guessed-set-up, measure: statistic, of: laplacian over gaussian at 0, at-least: 0}
  - {says: A Laplacian fits better than a hyper-Laplacian, basis: guessed-set-up, measure: statistic, of: laplacian over hyper-laplacian at 0, at-least: 0}
