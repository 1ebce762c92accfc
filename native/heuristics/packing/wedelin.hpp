// Wedelin's heuristic: coordinate descent on the rows' prices, which is bent more and more until the rows agree.
//
// A set's *gain* is its value less its rows' prices, plus their biases for it. A row moves its price to the middle of
// its two best gains, and so picks one set, or none if it may stay empty. It then biases the gains towards that pick,
// in proportion to its lead and to a *pressure* that rises with each sweep. The picks are a packing once every set is
// picked by all of its rows or by none.
#pragma once

#include <cmath>
#include <optional>

#include "common/poll.hpp"
#include "relax/packing/set_system.hpp"

namespace matchbound::packing {

class Wedelin {
 public:
  // It works on the `core_size` sets that gain the most at these prices, and on those of one row, which fill gaps.
  Wedelin(const SetSystem& whole, std::span<const double> price, Index core_size, std::uint64_t seed, Poll& poll)
      : random_(seed), price_(price.begin(), price.end()), empty_bias_(whole.rows()), pick_(whole.rows(), kNone) {
    std::vector<std::pair<double, Index>> ranked;
    for (Index set = 0; set < whole.sets(); ++set) {
      double loss = -static_cast<double>(whole.value[set]);
      for (const Index row : whole.rows_of(set)) loss += price[row];
      ranked.push_back({loss + 1e-3 * uniform(), set});
    }
    poll.spend(count_of(whole.row) + 10 * std::int64_t{whole.sets()});
    const auto edge = ranked.begin() + std::min(core_size, whole.sets());
    std::ranges::nth_element(ranked, edge);
    core_.is_exact = whole.is_exact;
    for (auto at = ranked.begin(); at != ranked.end(); ++at) {
      const auto rows = whole.rows_of(at->second);
      if (at >= edge && rows.size() > 1) continue;
      core_.row.insert(core_.row.end(), rows.begin(), rows.end());
      core_.add_set(whole.value[at->second]);
      source_.push_back(at->second), gain_.push_back(-at->first);
    }
    poll.spend(3 * std::int64_t{count_of(core_.row)});
    core_.index_holders();
    bias_.resize(core_.row.size()), picks_.resize(core_.sets());
    unit_ = std::max(1.0, std::min(median_size(core_.value), 4 * median_size(gain_)));
    for (double& gain : gain_) gain += 0.01 * unit_ * (uniform() - 0.5);
    memory_ = 0.45 + 0.35 * uniform();
    least_push_ = unit_ * std::pow(10, uniform() - 3);
  }

  // The pressure rises by about `pace` in a sweep. Returns nothing if an exact row is left empty.
  std::optional<std::vector<Index>> run(double pace, Poll& poll) {
    std::vector<Index> order;
    for (Index row = 0; row < core_.rows(); ++row) {
      if (core_.holders.of(row).empty() && core_.is_exact[row]) return std::nullopt;
      if (!core_.holders.of(row).empty()) order.push_back(row);
    }
    // With a long memory, the biases add up to more.
    const double scale = 2 * (1 - memory_);
    for (double pressure = 0; pressure < kMaxPressure; pressure += scale * pace * (pressure < scale * kLate ? 1 : 8)) {
      for (Index at = count_of(order) - 1; at > 0; --at) std::swap(order[at], order[random_.below(at + 1)]);
      for (const Index row : order) {
        settle(row, pressure / (1 - pressure));
        poll.spend(12 + 2 * count_of(core_.holders.of(row)));
      }
      if (std::ranges::all_of(order, [&](Index row) { return pick_[row] == kNone || is_agreed(pick_[row]); })) break;
    }
    return filled(poll);
  }

 private:
  static constexpr double kLate = 0.3, kMaxPressure = 0.8, kMaxLead = 1e4;

  double uniform() { return random_.below(1 << 20) * 0x1p-20; }

  template <class Number>
  static double median_size(std::vector<Number> values) {
    const auto middle = values.begin() + values.size() / 2;
    std::ranges::nth_element(values, middle, {}, [](Number one) { return std::abs(one); });
    return values.empty() ? 0 : std::abs(static_cast<double>(*middle));
  }

  void settle(Index row, double force) {
    const Index first = core_.holders.start[row], last = core_.holders.start[row + 1];
    const Index* set_at = core_.holders.order.data();
    const double fading = 1 - memory_;
    empty_bias_[row] *= memory_;
    double best = core_.is_exact[row] ? -HUGE_VAL : empty_bias_[row] - price_[row], second = -HUGE_VAL;
    Index best_at = kNone;
    for (Index at = first; at < last; ++at) {
      const double gain = gain_[set_at[at]] - fading * bias_[at];
      second = std::max(second, std::min(best, gain));
      best_at = gain > best ? at : best_at;
      best = std::max(best, gain);
    }
    const double lead = std::min(best - second, kMaxLead * unit_), middle = best - lead / 2;
    const double push = force * lead + least_push_;
    price_[row] += middle;
    for (Index at = first; at < last; ++at) {
      const double change = fading * bias_[at] + push;
      bias_[at] -= change;
      gain_[set_at[at]] -= change + middle;
    }
    if (pick_[row] != kNone) --picks_[pick_[row]];
    pick_[row] = best_at == kNone ? kNone : set_at[best_at];
    empty_bias_[row] += best_at == kNone ? push : -push;
    if (best_at != kNone) bias_[best_at] += 2 * push, gain_[pick_[row]] += 2 * push, ++picks_[pick_[row]];
  }

  bool is_agreed(Index set) const { return picks_[set] == count_of(core_.rows_of(set)); }

  // The sets that their rows agree on, and then by their gains those of any use that still fit.
  std::optional<std::vector<Index>> filled(Poll& poll) const {
    std::vector<std::uint8_t> is_held(core_.rows());
    std::vector<Index> chosen, rest;
    const auto fits = [&](Index set) {
      return std::ranges::none_of(core_.rows_of(set), [&](Index row) { return is_held[row]; });
    };
    const auto take = [&](Index set) {
      const auto rows = core_.rows_of(set);
      if (core_.value[set] <= 0 && std::ranges::none_of(rows, [&](Index row) { return core_.is_exact[row]; })) return;
      for (const Index row : rows) is_held[row] = true;
      chosen.push_back(source_[set]);
    };
    for (Index set = 0; set < core_.sets(); ++set) {
      if (is_agreed(set)) take(set);
    }
    for (Index set = 0; set < core_.sets(); ++set) {
      if (!is_agreed(set) && fits(set)) rest.push_back(set);
    }
    poll.spend(2 * std::int64_t{count_of(core_.row)});
    std::ranges::sort(rest, {}, [&](Index set) { return std::pair(-gain_[set], set); });
    for (const Index set : rest) {
      if (fits(set)) take(set);
    }
    for (Index row = 0; row < core_.rows(); ++row) {
      if (core_.is_exact[row] && !is_held[row]) return std::nullopt;
    }
    return chosen;
  }

  Random random_;
  SetSystem core_;
  std::vector<Index> source_;               // by set of the core
  std::vector<double> gain_;                // likewise
  std::vector<Index> picks_;                // likewise: how many rows pick it
  std::vector<double> bias_;                // by place among the core's holders
  std::vector<double> price_, empty_bias_;  // by row
  std::vector<Index> pick_;                 // by row
  double unit_ = 1;                         // a typical difference between gains
  double memory_ = 0;                       // the share of a bias that outlasts a sweep
  double least_push_ = 0;
};

}  // namespace matchbound::packing
