# Rscript write.R, in this folder, with the packages xts, zoo and bit64.
library(xts)
library(bit64)

values <- cbind(a = (1:48 * 37) %% 101 / 4, b = (1:48 * 53) %% 103 / 4)
days <- as.Date("2001-03-01") + 0:47
hours <- as.POSIXct("2001-03-24 12:00", tz = "UTC") + 3600 * 0:47
zoned <- function(zone) structure(hours, tzone = zone)

coded <- data.frame(day = days, values)
coded$a[c(5, 20, 30)] <- -999
coded$a[48] <- NA
large <- data.frame(day = days, a = as.integer64(values[, 1] * 4) + as.integer64("5000000000"), b = values[, 2])
large$a[3] <- NA
objects <- list(
  xts_days = xts(values, days),
  xts_hours = xts(values, zoned("Europe/Berlin")),
  zoo_days = zoo(values, days),
  zoo_hours = zoo(values, hours),
  zoo_months = zoo(values, as.yearmon(2001 + 2:49 / 12)),
  ts_months = ts(values, start = c(2001, 3), frequency = 12),
  ts_years = ts(values, start = 1950),
  ts_days = ts(values, start = c(2001, 60), frequency = 365),
  ts_steps = ts(values),
  posix = data.frame(time = zoned("GMT+1"), values),
  row_names = data.frame(values, row.names = format(days)),
  long = data.frame(day = rep(days, 2), site = factor(rep(c("a", "b"), each = 48)), flow = c(values)),
  repeated = data.frame(a = values[, 1], a = values[, 2], check.names = FALSE),
  coded = coded,
  large = large,
  other = function(x) x + 1
)
save(list = names(objects), envir = list2env(objects), file = "objects.rda", compress = "xz")
saveRDS(objects$xts_days, "series.rds")
saveRDS(list(x = 1:2e9), "sequence.rds")
