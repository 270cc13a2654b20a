name: rrc-fig1
title: "RRC, Figure 1: singular values of one group"
note: The group is the one in the middle of the image; the paper does not locate its own. NNM is our stand-in.
task: denoise
dataset: rrc16
images: house
degradation: {sigma: 100}
methods:
  - name: rrc
    params: {iterations: 6}
    probe: &probe {kind: spectrum, iterations: [1, 3, 6], patch: 9, group: 100, radius: 25}
  - {name: nnm, params: {iterations: 6}, probe: *probe}
metrics: [psnr]
plots: none
claims:
  - says: The reference matrix's singular values come nearer the truth than the input's
    basis: guessed-set-up
    measure: statistic
    of: reference error over input error at 6
    over: rrc (iterations=6)
    at-most: 1
