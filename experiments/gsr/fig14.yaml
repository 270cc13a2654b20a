name: gsr-fig14
title: "GSR, Figure 14: group size"
note: The paper does not name its three images; these are our choice.
methods:
  - {name: gsr, params: {group: {from: 20, to: 120, step: 20}}}
metrics: [psnr]
parts:
  - {task: inpaint, dataset: gsr-deblur, images: [barbara, house, boats], degradation: {mask: text256}}
  - {task: deblur, dataset: gsr-deblur, images: [barbara, house, boats], degradation: {kernel: uniform9, sigma: 0.5}}
claims:
  - {says: The best group size is from 40 to 80, basis: guessed-set-up, measure: best-value, at-least: 40, at-most: 80}
  - {says: The curves are nearly flat, basis: guessed-set-up, measure: spread, at-most: 1}
