// The master's ratio test, with long steps (Fourer, "A simplex algorithm for piecewise-linear programming", 1985).
//
// A basic column stops the entering variable when it falls to 0. A basic slack need not: it can pass through 0 and go
// on at the cost of its other side, for as long as the objective still falls. One pivot then does the work of many.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::columns {

class RatioTest {
 public:
  struct Outcome {
    Index leaving;  // its place; kNone if nothing limits the step, which only rounding can cause
    double step;    // of the entering variable
    double slope;   // of the objective, at the end of the step
  };

  // The places of the slacks that the last step has taken through 0.
  const std::vector<Index>& passed() const { return passed_; }

  // For each unit of the step, `value[place]` falls by `rate_at(place)`, and the objective changes by `slope`, which is
  // below `-tolerance`. Beyond 0, a unit of the value costs `kink_at(place)` more, which is infinite for a column.
  template <class RateAt, class KinkAt>
  Outcome run(std::span<const double> value, RateAt&& rate_at, KinkAt&& kink_at, double slope, double tolerance) {
    breakpoints_.resize(value.size());
    Index count = 0;
    for (Index place = 0; place < count_of(value); ++place) {
      breakpoints_[count].place = place;
      breakpoints_[count].rate = rate_at(place);
      count += breakpoints_[count].rate > kLeastPivot;
    }
    double longest = HUGE_VAL;
    for (Breakpoint& one : std::span(breakpoints_).first(count)) {
      one.step = value[one.place] / one.rate;
      longest = std::min(longest, kink_at(one.place) < HUGE_VAL ? HUGE_VAL : one.reach());
    }
    const auto first = breakpoints_.begin();
    auto last = std::remove_if(first, first + count, [&](const Breakpoint& one) { return !(one.step <= longest); });
    work_ += count_of(value) + 4 * count + 10 * (last - first);
    passed_.clear();
    std::make_heap(first, last, is_later);
    while (first != last) {
      const double next_slope = slope + kink_at(first->place) * first->rate;
      if (!(next_slope < -tolerance)) break;
      slope = next_slope;
      passed_.push_back(first->place);
      std::pop_heap(first, last, is_later);
      --last;
      work_ += 30;
    }
    const Breakpoint* leaving = safest({first, last});
    return leaving ? Outcome{leaving->place, leaving->step, slope} : Outcome{kNone, 0, slope};
  }

  std::int64_t take_work() { return std::exchange(work_, 0); }

 private:
  static constexpr double kLeastPivot = 1e-7, kFeasible = 1e-10;

  // Where a basic variable reaches 0.
  struct Breakpoint {
    Index place;
    double rate, step;

    // Returns the longest step that leaves it feasible within the tolerance.
    double reach() const { return step + kFeasible / rate; }
  };

  // The order is total, so that every library's heap gives the same step.
  static bool is_later(const Breakpoint& a, const Breakpoint& b) {
    return a.step != b.step ? a.step > b.step : a.place > b.place;
  }

  // Harris's rule: of the steps that differ from the shortest by less than the tolerance, it returns the one with the
  // largest pivot.
  static const Breakpoint* safest(std::span<const Breakpoint> left) {
    double longest = HUGE_VAL;
    for (const Breakpoint& one : left) longest = std::min(longest, one.reach());
    const Breakpoint* best = nullptr;
    for (const Breakpoint& one : left) {
      if (one.step > longest) continue;
      if (!best || std::pair(one.rate, best->place) > std::pair(best->rate, one.place)) best = &one;
    }
    return best;
  }

  std::vector<Breakpoint> breakpoints_;
  std::vector<Index> passed_;
  std::int64_t work_ = 0;
};

}  // namespace matchbound::columns
