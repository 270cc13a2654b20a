name: jsm-fig4
title: "JSM, Figure 4: the local model alone, and both models"
note: >-
  The paper shows a crop of Barbara that it does not give, and prints 22.18 dB for the local model and 27.21 dB for both.
  Ours is the whole image, so only the lead can be compared. The released program has no run with the local model alone.
task: inpaint
dataset: jsm-inpaint
images: barbara
degradation: {keep: 0.2}
methods:
  - {name: jsm, label: Local model alone, params: {tv-share: 1}}
  - {name: jsm, label: Both models}
metrics: [psnr]
plots: none
figures:
  - {name: barbara}
claims:
  - {says: Both models lead the local one by 4 dB or more, basis: guessed-set-up, measure: lead, of: Both models, over: Local model alone, at-least: 4}
