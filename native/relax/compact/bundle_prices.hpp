// Prices on the rows that items share, at which each item takes its cheapest bundle. Any prices give a valid bound:
//
//     sum over items of the cheapest bundle's priced cost  +  sum over shared rows of price * limit.
//
// A solution that takes a pair costs more than that by at least the pair's *excess*: what the item's cheapest bundle
// with the pair costs more than its cheapest of all. Prices are floats, and each priced cost is rounded down to an
// integer *value*, of which a step of the cost has 2^bits.
//
// The prices come from the method of multipliers. Each item has a mixture of a few bundles, and shifts its fraction
// from the dearest to the cheapest. Clashes, companions and unlisted pairs are left out.
#pragma once

#include <optional>

#include "relax/compact/bundles.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::compact {

// The pairs of little excess, by rising item. The `regret` of a pair is the excess of doing without it.
struct Excesses {
  std::vector<Index> option;
  std::vector<Amount> excess, regret;
};

class BundlePrices {
 public:
  // The first goal is a sum. For each listed option, a pass over the items may search for so many steps.
  BundlePrices(Model model, std::int64_t steps_per_option)
      : model_(std::move(model)),
        goal_(model_.goals[0]),
        search_(model_),
        steps_per_option_(steps_per_option),
        rows_(model_.rows()),
        change_(model_.rows()),
        mixtures_(model_.items),
        least_(model_.items),
        pinned_(model_.pinned.item, model_.items, [&](Index at) { return model_.pinned.bin[at]; }) {
    choose_bits();
    weigh_rows();
  }
  BundlePrices(const BundlePrices&) = delete;

  int bits() const { return bits_; }
  Index dearest_item() const { return static_cast<Index>(std::ranges::max_element(least_) - least_.begin()); }
  // From the second sweep on: what the mixtures cost at the prices above the bound, in steps of the cost; and by how
  // many pairs they break rows.
  std::pair<double, double> errors() const { return {slack_, violation_}; }
  // By how much a typical item prefers its cheapest bundle to the next, in steps of the cost.
  double typical_regret() const { return regret_; }

  std::vector<double> prices() const {
    std::vector<double> price;
    for (const Index row : shared_) price.push_back(rows_[row].price);
    return price;
  }

  void set_prices(std::span<const double> price) {
    for (Index at = 0; at < count_of(shared_); ++at) rows_[shared_[at]].price = rows_[shared_[at]].centre = price[at];
  }

  // Gives each item its cheapest bundle, and returns the bound in values. It returns nothing if an item has no
  // bundle, if one is too hard to find or if a value is out of range, and then nothing else may be called.
  std::optional<Wide> sweep(Poll& poll) try {
    Wide bound = begin_pass();
    active_.clear();
    std::vector<double> regrets;
    for (Index item = 0; item < model_.items; ++item) {
      if (!renew(item, poll)) return {};
      bound += least_[item];
      if (mixtures_[item].size() > 1) active_.push_back(item);
      if (!regret_) note_regret(item, regrets);
    }
    if (!regret_) settle_regret(regrets);
    return bound;
  } catch (const TooHard&) {
    return {};
  }

  // Moves the prices so many times, by `step` for a typical row's violation, and the mixtures after them.
  void balance(double step, int updates, Poll& poll) {
    for (int update = 0; update < updates; ++update) {
      for (const Index row : shared_) rows_[row].update(step);
      for (const Index item : active_) improve(mixtures_[item], step, poll);
      for (const Index row : shared_) rows_[row].centre = rows_[row].price;
      poll.spend(2 * count_of(shared_));
    }
  }

  // Returns the options of each item's bundle of greatest fraction.
  std::vector<Index> rounded_options() const {
    std::vector<Index> options;
    for (const Mixture& mixture : mixtures_) {
      const Bundle& main = *std::ranges::max_element(mixture, {}, &Bundle::fraction);
      options.insert(options.end(), main.options.begin(), main.options.end());
    }
    return options;
  }

  // Returns the options of the bundles that are in use, each with its bundle's fraction.
  std::pair<std::vector<Index>, std::vector<double>> used_options() const {
    std::vector<Index> options;
    std::vector<double> fractions;
    for (const Mixture& mixture : mixtures_) {
      for (const Bundle& bundle : mixture) {
        if (bundle.fraction < kUnused) continue;
        options.insert(options.end(), bundle.options.begin(), bundle.options.end());
        fractions.resize(options.size(), bundle.fraction);
      }
    }
    return {options, fractions};
  }

  // After a sweep at these prices: the pairs whose excess is at most `reach`, with regrets cut off at `reach + 1`.
  // It returns nothing if they are too hard to find.
  std::optional<Excesses> excesses(Amount reach, Poll& poll) try {
    Excesses found;
    begin_pass();
    for (Index item = 0; item < model_.items; ++item) {
      const Amount least = least_[item], bar = std::min(least + std::min(reach, kNoLimit) + 1, kNoLimit);
      value_options(item, poll);
      shortlist(item, bar, model_.bins);
      search_.cheapest(least + 1, kNone, kNone, poll);
      const std::vector<Index> best(search_.found().begin(), search_.found().end());
      for (Index at = 0; at < count_of(candidates_); ++at) {
        const bool is_in_best = std::ranges::count(best, at), is_pinned = at < count_of(pinned_[item]);
        const Amount other =
            is_pinned ? bar : search_.cheapest(bar, is_in_best ? kNone : at, is_in_best ? at : kNone, poll);
        if (!is_in_best && other == bar) continue;
        found.option.push_back(candidates_[at].option);
        found.excess.push_back(is_in_best ? 0 : other - least);
        found.regret.push_back(is_in_best ? (other == bar ? reach + 1 : other - least) : 0);
      }
    }
    return found;
  } catch (const TooHard&) {
    return {};
  }

 private:
  static constexpr int kMostBits = 30, kHeadroomBits = 8;
  static constexpr Index kMixed = 5, kFirstCandidatesPerPlace = 6;
  static constexpr double kUnused = 1e-4;
  static constexpr std::int64_t kAdvanceOptions = 10'000;  // A pass may draw on the allowance of so many ahead.

  struct Bundle {
    std::vector<Index> options;
    std::vector<Term> entries;  // in the shared rows
    double cost = 0, fraction = 0;
  };
  using Mixture = std::vector<Bundle>;

  template <class Visit>
  void for_each_shared_entry(Index item, Index option, Visit&& visit) const {
    const Index bin = model_.bin[option];
    visit(bin, model_.usage[option]);
    for (const Index row : model_.group_rows[bin]) visit(row, model_.usage[option]);
    for (const auto [family, weight] : model_.item_terms[item]) {
      if (const Index row = model_.row_of(family, bin, model_.bins); row != kNone) visit(row, weight);
    }
    for (const auto [row, weight] : model_.pair_terms[option]) {
      if (model_.scope[row] != Scope::kItem) visit(row, weight);
    }
  }

  void choose_bits() {
    Amount greatest = 1;
    Index places = 1;
    for (const auto& costs : {std::span(goal_.cost), std::span(goal_.left_out)}) {
      for (const Amount cost : costs) greatest = std::max(greatest, std::abs(cost));
    }
    for (Index item = 0; item < model_.items; ++item) {
      places = std::max({places, model_.most[item], model_.wanted[item]});
    }
    greatest_value_ = static_cast<double>(kNoLimit / 2 / places);
    bits_ = std::min(kMostBits, std::ilogb(greatest_value_ / static_cast<double>(greatest)) - kHeadroomBits);
    unit_ = std::ldexp(1.0, bits_);
  }

  // A row's weight makes a typical entry count as 1 does, and damps a row that many items are in.
  void weigh_rows() {
    std::vector<double> count(rows_.size()), expected(rows_.size());
    Index most_entries = 0;
    for (Index item = 0; item < model_.items; ++item) {
      const Index first = model_.start[item], last = model_.start[item + 1];
      const double chance = model_.most[item] / std::max(1.0, 1.0 * (last - first));
      for (Index option = first; option < last; ++option) {
        Index entries = 0;
        for_each_shared_entry(item, option, [&](Index row, Amount weight) {
          rows_[row].weight += static_cast<double>(weight) * static_cast<double>(weight);
          count[row] += weight != 0, expected[row] += chance, ++entries;
        });
        most_entries = std::max(most_entries, entries);
      }
    }
    margin_ = 0x1p-52 * (8.0 + 2 * most_entries);
    for (Index at = 0; at < model_.rows(); ++at) {
      if (model_.scope[at] == Scope::kItem) continue;
      generalized::PricedRow& row = rows_[at];
      if (model_.lower[at] > -kNoLimit) row.lower = static_cast<double>(model_.lower[at]);
      if (model_.upper[at] < kNoLimit) row.upper = static_cast<double>(model_.upper[at]);
      typical_entry_.push_back(row.weight ? std::sqrt(row.weight / count[at]) : 1);
      if (row.weight) row.weight = count[at] / row.weight / std::sqrt(1 + expected[at]);
      shared_.push_back(at);
    }
  }

  // Returns an integer that is no greater than the exact sum, of which `total` and `magnitude` are the floats'.
  double lowered(double total, double magnitude) const { return std::floor((total - margin_ * magnitude) * unit_); }

  // Returns what the rows add to the bound.
  Wide begin_pass() {
    search_.allowance = steps_per_option_ * kAdvanceOptions;
    slack_ = violation_ = 0;
    price_.resize(rows_.size());
    Wide total = 0;
    for (Index at = 0; at < count_of(shared_); ++at) {
      const generalized::PricedRow& row = rows_[shared_[at]];
      const double worth = row.worth(price_[shared_[at]] = row.price), value = lowered(worth, std::abs(worth));
      if (!(std::abs(value) < 0x1p90)) throw TooHard{};
      total += whole(value);
      slack_ += std::abs(worth - row.price * row.sum);
      violation_ += std::max({row.lower - row.sum, row.sum - row.upper, 0.0}) / typical_entry_[at];
    }
    return total;
  }

  static Wide whole(double value) {
    const double high = std::trunc(value * 0x1p-40);
    return Wide{static_cast<Amount>(high)} * (Amount{1} << 40) + static_cast<Amount>(value - high * 0x1p40);
  }

  Amount left_out_value(Index item) const {
    const double cost = static_cast<double>(goal_.left_out[item]);
    return static_cast<Amount>(lowered(cost, std::abs(cost)));
  }

  // Fills `values_`, with kNoLimit for an option that is not allowed.
  void value_options(Index item, Poll& poll) {
    const Index first = model_.start[item], degree = model_.start[item + 1] - first;
    values_.resize(degree);
    Amount cheapest = kNoLimit;
    for (Index at = 0; at < degree; ++at) {
      double total = static_cast<double>(goal_.cost[first + at]), magnitude = std::abs(total);
      for_each_shared_entry(item, first + at, [&](Index row, Amount weight) {
        const double paid = price_[row] * static_cast<double>(weight);
        total -= paid, magnitude += std::abs(paid);
      });
      const double value = std::min((total - margin_ * magnitude) * unit_, greatest_value_);
      if (!(value > -greatest_value_)) throw TooHard{};
      values_[at] = model_.allowed[first + at] ? static_cast<Amount>(value) - 1 : kNoLimit;
      cheapest = std::min(cheapest, values_[at]);
    }
    cheapest_ = cheapest;
    search_.allowance += steps_per_option_ * degree;
    poll.spend(2 * degree + 20);
  }

  // Prepares the search on the pinned options, and the cheapest `count` of those that a bundle below `bar` could take.
  // Returns whether that leaves any out.
  bool shortlist(Index item, Amount bar, Index count) {
    const Index first = model_.start[item], wanted = model_.wanted[item], most = model_.most[item];
    const Amount left_out = left_out_value(item);
    Amount others = kNoLimit;  // the least that the rest of a bundle can cost
    for (Index taken = std::max(1, model_.least[item]); taken <= most && cheapest_ < kNoLimit; ++taken) {
      others = std::min(others, (taken - 1) * cheapest_ + std::max(wanted - taken, 0) * left_out);
    }
    candidates_.clear();
    for (const Index bin : pinned_[item]) {
      const Index option = model_.option(item, bin);
      if (option == kNone) throw TooHard{};
      candidates_.push_back({std::exchange(values_[option - first], kNoLimit), option});
    }
    const Index pinned = count_of(candidates_);
    if (pinned > most) throw TooHard{};
    const Amount dearest = std::min(bar - others, kNoLimit);
    for (Index at = 0; at < count_of(values_); ++at) {
      if (values_[at] < dearest) candidates_.push_back({values_[at], first + at});
    }
    for (Index at = 0; at < pinned; ++at) values_[candidates_[at].option - first] = candidates_[at].value;
    // Ties fall differently for each item, or all would crowd into the first bins.
    const auto order = [](const Candidate& one) { return std::pair{one.value, mix(one.option)}; };
    const auto is_before = [&](const Candidate& one, const Candidate& other) {
      return one.value == other.value ? order(one) < order(other) : one.value < other.value;
    };
    const bool is_cut = count_of(candidates_) - pinned > count;
    if (is_cut) {
      std::nth_element(candidates_.begin() + pinned, candidates_.begin() + pinned + count, candidates_.end(),
                       is_before);
      candidates_.resize(pinned + count);
    }
    std::sort(candidates_.begin() + pinned, candidates_.end(), is_before);
    search_.prepare(item, candidates_, pinned, left_out);
    return is_cut;
  }

  Amount value_of(const Bundle& bundle, Index item) const {
    Amount value = left_out_value(item) * std::max(model_.wanted[item] - count_of(bundle.options), 0);
    for (const Index option : bundle.options) value += values_[option - model_.start[item]];
    return value;
  }

  // Finds the item's least value, and adds a bundle of that value to its mixture if it has none. False if there is
  // none.
  bool renew(Index item, Poll& poll) {
    Mixture& mixture = mixtures_[item];
    value_options(item, poll);
    Amount least = kNoLimit;
    for (const Bundle& bundle : mixture) least = std::min(least, value_of(bundle, item));
    std::optional<Bundle> better;
    for (const Index count : {kFirstCandidatesPerPlace * model_.most[item], model_.bins}) {
      const bool is_cut = shortlist(item, least, count);
      if (const Amount value = search_.cheapest(least, kNone, kNone, poll); value < least) {
        least = value, better = found_bundle(item);
      }
      if (!is_cut) break;
    }
    if (better) admit(std::move(*better), item);
    for (const Bundle& bundle : mixture)
      slack_ += bundle.fraction * static_cast<double>(value_of(bundle, item) - least) / unit_;
    least_[item] = least;
    return least < kNoLimit;
  }

  Bundle found_bundle(Index item) const {
    Bundle bundle;
    for (const Index at : search_.found()) {
      const Index option = candidates_[at].option;
      bundle.options.push_back(option);
      bundle.cost += static_cast<double>(goal_.cost[option]);
      for_each_shared_entry(item, option, [&](Index row, Amount weight) { bundle.entries.push_back({row, weight}); });
    }
    const Index missing = std::max(model_.wanted[item] - count_of(bundle.options), 0);
    bundle.cost += static_cast<double>(goal_.left_out[item]) * missing;
    return bundle;
  }

  // A full mixture gives up the dearest of its bundles that are not in use.
  void admit(Bundle bundle, Index item) {
    Mixture& mixture = mixtures_[item];
    if (mixture.empty()) move(bundle, 1, 0);
    const auto rank = [&](const Bundle& one) { return one.fraction > 0 ? -kNoLimit : value_of(one, item); };
    const auto idle = count_of(mixture) < kMixed ? mixture.end() : std::ranges::max_element(mixture, {}, rank);
    if (idle == mixture.end() || idle->fraction > 0) {
      mixture.push_back(std::move(bundle));
    } else {
      *idle = std::move(bundle);
    }
  }

  // The margin between the last option that an item would take and the next stands for its regret.
  void note_regret(Index item, std::vector<double>& regrets) {
    const Index taken = count_of(mixtures_[item][0].options);
    if (!taken || taken >= count_of(values_)) return;
    std::nth_element(values_.begin(), values_.begin() + taken, values_.end());
    const Amount last = *std::max_element(values_.begin(), values_.begin() + taken);
    Amount next = kNoLimit;
    for (const Amount value : values_) next = value > last ? std::min(next, value) : next;
    if (next < kNoLimit) regrets.push_back(static_cast<double>(next - last) / unit_);
  }

  void settle_regret(std::vector<double>& regrets) {
    const auto middle = regrets.begin() + regrets.size() / 2;
    std::ranges::nth_element(regrets, middle);
    regret_ = regrets.empty() ? 1 : *middle;
  }

  void improve(Mixture& mixture, double step, Poll& poll) {
    Bundle *cheapest = nullptr, *dearest = nullptr;
    double least = generalized::kHuge, most = -generalized::kHuge;
    for (Bundle& bundle : mixture) {
      double cost = bundle.cost;
      for (const auto [row, weight] : bundle.entries) cost -= rows_[row].price * static_cast<double>(weight);
      if (cost < least) least = cost, cheapest = &bundle;
      if (bundle.fraction > 0 && cost > most) most = cost, dearest = &bundle;
      poll.spend(1 + count_of(bundle.entries));
    }
    if (!(most > least)) return;
    for (const auto [row, weight] : cheapest->entries) change_[row] += static_cast<double>(weight);
    for (const auto [row, weight] : dearest->entries) change_[row] -= static_cast<double>(weight);
    double curvature = 0;
    for (const Bundle* bundle : {cheapest, dearest}) {
      for (const Term& entry : bundle->entries) {
        const double change = std::exchange(change_[entry.target], 0);
        curvature += rows_[entry.target].weight * change * change;
      }
    }
    const double amount = std::min(dearest->fraction, (most - least) / (step * curvature));
    move(*cheapest, amount, step);
    move(*dearest, -amount, step);
  }

  // At a `step` of 0 the prices stay as they are.
  void move(Bundle& bundle, double amount, double step) {
    bundle.fraction += amount;
    for (const auto [row, weight] : bundle.entries) {
      rows_[row].sum += amount * static_cast<double>(weight);
      rows_[row].update(step);
    }
  }

  const Model model_;
  const Goal& goal_;
  BundleSearch search_;
  std::int64_t steps_per_option_;
  int bits_ = 0;
  double unit_ = 1, margin_ = 0, greatest_value_ = 0;

  std::vector<generalized::PricedRow> rows_;
  std::vector<Index> shared_;          // the rows that no item owns, of which the bins' loads come first
  std::vector<double> typical_entry_;  // with `shared_`
  std::vector<double> price_;          // by row, during a pass
  std::vector<double> change_;         // by row; 0 between calls
  std::vector<Mixture> mixtures_;
  std::vector<Index> active_;  // the items with several bundles
  std::vector<Amount> least_;  // by item
  Lists<Index> pinned_;        // by item: bins
  double slack_ = 0, violation_ = 0, regret_ = 0;

  std::vector<Amount> values_;  // by option of the item in hand
  Amount cheapest_ = 0;         // of those
  std::vector<Candidate> candidates_;
};

}  // namespace matchbound::compact
