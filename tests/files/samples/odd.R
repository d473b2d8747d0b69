# Writes odd.RData and twice.rds. Run it in this folder.
row <- 0:59
pilot <- data.frame(village = paste0("V", row %/% 6), y = (row * 7) %% 10 + (row %/% 6) %% 4)
saveRDS(cbind(pilot, y = 1), "twice.rds")
pilot$dotted <- rep(c("1.1", "1.10"), 30)
pilot$as_text <- as.character(c(NA, row[-1] %/% 6))
pilot$with_na <- addNA(factor(rep(c("a", NA), 30)))
pilot$season <- factor(rep(c("Fall", "Spring"), 30), c("Spring", "Fall"), ordered = TRUE)
pilot$day <- as.Date("2024-01-31") + c(NA, row[-1] %% 2)
pilot$time <- as.POSIXct("2024-02-01", tz = "Asia/Tokyo") + row
pilot$scaled <- scale(pilot$y)
pilot$named <- I(setNames(row, row))
pilot$flag <- rep(c(TRUE, FALSE, NA), 20)
pilot$long <- structure(readBin(as.raw(rbind(row %% 2, 0, 0, 0, 0, 0, 0, 64)), "double", 60), class = "integer64")
pilot$bytes <- as.raw(row)
pilot$matrix <- cbind(row, row)
pilot$list <- as.list(row)
pilot$frame <- data.frame(row)
pilot$complex <- row * 1i
plain <- function(x) x + 1
compiled <- compiler::cmpfun(function(x, ...) sapply(x, function(y) if (y) switch(y, a = 1, 2) else y[, 1]))
of_base <- paste
place <- as.environment("package:stats")
model <- lm(y ~ village, pilot)
logit <- glm(y > 5 ~ 1, binomial, pilot)
for (i in 1:1200) assign(paste0("a", i), 1)
save(list = ls(), file = "odd.RData", compress = "xz")
