name: gsr-fig15
title: "GSR, Figure 15: lambda in scenario 4"
note: Mu keeps its value of the scenario. The paper names only House; Cameraman is our choice.
task: deblur
dataset: gsr-deblur-scenarios
images: [house, cameraman]
degradation: {scenario: 4}
methods:
  - {name: gsr, params: {lambda: [3, 6, 12.2, 24, 48]}}
metrics: [isnr]
plots: sweep
claims:
  - {says: The best lambda is near 12.2 for both images, basis: guessed-set-up, measure: best-value, at-least: 8, at-most: 18}
