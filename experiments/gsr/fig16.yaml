name: gsr-fig16
title: "GSR, Figure 16: lambda in scenario 5"
note: Mu keeps its value of the scenario. The paper names only House; Cameraman is our choice.
task: deblur
dataset: gsr-deblur-scenarios
images: [house, cameraman]
degradation: {scenario: 5}
methods:
  - {name: gsr, params: {lambda: [0.2, 0.4, 0.8, 1.6, 3.2]}}
metrics: [isnr]
plots: sweep
claims:
  - {says: The best lambda is near 0.8 for both images, basis: guessed-set-up, measure: best-value, at-least: 0.55, at-most: 1.2}
published:
  file: published.csv
  tables: fig16
  causes:
    gsr: >-
      At lambda 0.2 noise builds up, so the score depends on a count of iterations that the paper does not give. It is
      0.21 dB higher at 60 than at the released 80.
