name: rrc-fig2
title: "RRC, Figure 2: what NNM does to one group"
note: The group is the one in the middle of the image; the paper does not locate its own. NNM is our stand-in.
task: denoise
dataset: rrc16
images: lena
degradation: {sigma: 100}
methods:
  - {name: nnm, probe: {kind: spectrum, iterations: 14, group: 60, radius: 25}}
metrics: [psnr]
plots: none
claims:
  - {says: NNM shrinks too much, basis: guessed-set-up, measure: statistic, of: estimate over clean at 14, at-most: 0.9}
