# R's side of the checks against general packages, and the helpers that session.py calls.

trial.formula <- function(covariate) if (covariate) y ~ treated + x else y ~ treated

robust.tests <- function(data, covariate) {
  robust <- function(type) {
    fit <- estimatr::lm_robust(trial.formula(covariate), data, clusters = id, se_type = type)
    unname(c(fit$statistic["treated"], fit$df["treated"]))
  }
  means <- lm(trial.formula(covariate), aggregate(. ~ id, data, mean))
  list(cr1 = robust("stata"), cr2 = robust("CR2"), means = c(coef(summary(means))["treated", 3], means$df.residual))
}

sandwich.tests <- function(data, covariate) {
  fit <- lm(trial.formula(covariate), data)
  test <- function(type, df) clubSandwich::coef_test(fit, type, test = df, cluster = data$id)[2, ]
  cr1 <- test("CR1S", "naive-t")
  cr2 <- test("CR2", "Satterthwaite")
  list(cr1 = c(cr1$tstat, cr1$df_t), cr2 = c(cr2$tstat, cr2$df_Satt))
}

one.way <- function(data) {
  squares <- anova(lm(y ~ factor(id), data))[["Mean Sq"]]
  sizes <- table(data$id)
  between <- (squares[1] - squares[2]) * (length(sizes) - 1) / (sum(sizes) - sum(sizes^2) / sum(sizes))
  list(sd = sqrt(between + squares[2]), icc = between / (between + squares[2]))
}

# With equal clusters, REML and the analysis of variance agree. Like from_pilot, it takes a negative R² as 0.
mixed.model <- function(data) {
  data$mean.x <- ave(data$x, data$id)
  control <- lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
  variances <- function(formula) as.data.frame(lme4::VarCorr(lme4::lmer(formula, data, control = control)))$vcov
  plain <- variances(y ~ (1 | id))
  explained <- pmax(0, 1 - variances(y ~ x + mean.x + (1 | id)) / plain)
  list(sd = sqrt(sum(plain)), icc = plain[1] / sum(plain), r2_cluster = explained[1], r2_unit = explained[2])
}

# Evaluates quietly and repeatably. An error, or running out of time, becomes list(error = message).
parity.run <- function(code, seconds) {
  pdf(NULL)
  quiet <- file(nullfile(), "w")
  sink(quiet)
  sink(quiet, type = "message")
  on.exit({ setTimeLimit(); sink(type = "message"); sink(); close(quiet); dev.off() })
  set.seed(1)
  setTimeLimit(elapsed = seconds)
  tryCatch(suppressMessages(suppressWarnings(code)), error = function(e) list(error = conditionMessage(e)))
}

# The lines that a plotting call draws.
parity.curves <- function(code) {
  curves <- list()
  keep <- function(xy) curves[[length(curves) + 1]] <<- list(x = xy$x, y = xy$y)
  trace("plot.xy", bquote(.(keep)(xy)), where = asNamespace("graphics"), print = FALSE)
  on.exit(untrace("plot.xy", where = asNamespace("graphics")))
  code
  list(curves = curves)
}
