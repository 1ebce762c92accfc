// The knapsack Lagrangian: "each item once" and the side rows are priced, which leaves a knapsack for each bin, or
// a shortest path where its cliques are chained.
//
// The prices are found by a proximal bundle method. Each bin keeps the sets that its knapsack has returned, and
// a mixture of them. The trial prices are the centre's, moved by `step` times what the mixtures leave unmet;
// shifting weight between two sets of one bin at a time solves that quadratic program well enough. The centre
// moves to a trial that raises the bound. The mixtures tend to a fractional solution, which guides the branching.
//
// A child starts from its parent's prices and sets, so a node costs a few rounds, not a few hundred. Only
// `penalties` yields a bound: the sets and mixtures are no part of any proof.
#pragma once

#include <memory>

#include "common/poll.hpp"
#include "relax/generalized/block_solver.hpp"
#include "relax/generalized/mixture.hpp"

namespace matchbound::generalized {

class Bundle {
 public:
  // From prices on the rows, the bins' included.
  Bundle(std::shared_ptr<const Subproblem> subproblem, std::span<const double> price) : Bundle(std::move(subproblem)) {
    std::vector<double> regrets;
    for (Index item = 0; item < subproblem_->items(); ++item) {
      double least = kHuge, second = kHuge;
      for (Index edge = subproblem_->first_edge[item]; edge < subproblem_->first_edge[item + 1]; ++edge) {
        const double cost = priced_cost(*subproblem_, edge, [&](Index row) { return price[row]; }).value;
        second = std::min(second, std::max(least, cost));
        least = std::min(least, cost);
      }
      items_[item].centre = least;
      if (second > least && second < kHuge) regrets.push_back(second - least);
    }
    for (Index row = 0; row < count_of(rows_); ++row) adopt(row, price[row]);
    const auto middle = regrets.begin() + regrets.size() / 2;
    std::ranges::nth_element(regrets, middle);
    step_ = kFirstStep * (regrets.empty() ? 1 : *middle);
    if (!subproblem_->is_chained) return;
    // Where no piece gains, all the paths of a chain tie, and hardly any step from there raises the bound.
    for (ItemPrice& item : items_) item.centre += step_;
    step_ *= kChainStep;
  }

  // From the bundle of a subproblem that `subproblem` is a restriction of.
  Bundle(std::shared_ptr<const Subproblem> subproblem, const Bundle& parent) : Bundle(std::move(subproblem)) {
    const Subproblem &before = *parent.subproblem_, &now = *subproblem_;
    MATCHBOUND_ASSERT(std::ranges::includes(before.edges, now.edges, {}, &Edge::id, &Edge::id));
    step_ = parent.step_;
    for (Index item = 0, old = 0; item < now.items(); ++item) {
      while (before.item_id[old] < now.item_id[item]) ++old;
      items_[item].centre = parent.items_[old].centre;
    }
    for (Index row = 0, old = 0; row < count_of(rows_); ++row) {
      while (old < count_of(before.rows) && before.rows[old].id < now.rows[row].id) ++old;
      if (old < count_of(before.rows) && before.rows[old].id == now.rows[row].id) adopt(row, parent.rows_[old].centre);
    }
    inherit_sets(parent);
  }

  const Subproblem& subproblem() const { return *subproblem_; }

  // Stops once the bound is above `enough`, or when the gain in sight is less than `worthwhile` times the way
  // there. Returns the bound, not yet safe from rounding.
  double ascend(double enough, int least_rounds, int most_rounds, double worthwhile, Poll& poll) {
    if (!evaluated_) {
      for (ItemPrice& item : items_) item.price = item.centre;
      for (PricedRow& row : rows_) row.price = row.centre;
      bound_ = evaluate(poll);
      evaluated_ = true;
      add_up_mixtures();
    }
    for (int round = 0; round < most_rounds && bound_ <= enough; ++round) {
      for (ItemPrice& item : items_) item.price = item.centre + step_ * item.weight * (1 - item.cover);
      for (PricedRow& row : rows_) row.update(step_);
      for (int pass = 0; pass < kPasses; ++pass) mix(poll);
      const double hoped = mixture_value() - bound_;
      if (round >= least_rounds && hoped < worthwhile * (enough - bound_)) break;
      if (hoped <= 1e-11 * std::abs(bound_)) break;
      const double gain = evaluate(poll) - bound_;
      if (gain > 0) {
        bound_ += gain;
        for (ItemPrice& item : items_) item.centre = item.price;
        for (PricedRow& row : rows_) row.centre = row.price;
      }
      if (gain > 0.5 * hoped) {
        step_ *= 1.3;
      } else if (gain < -0.5 * hoped) {
        step_ *= 0.9;
      }
    }
    return bound_;
  }

  // At the centre. Taking an edge forces it into its bin's set, and its item's other edges out of theirs.
  Penalties penalties(Poll& poll) {
    const double margin = 2 * margin_for(*subproblem_);
    Penalties found{0, std::vector<double>(layout_.slots.size())};
    const auto add = [&](double term) { found.bound += term - margin * std::abs(term); };
    for (const ItemPrice& item : items_) add(item.centre);
    for (const PricedRow& row : rows_) add(row.worth(row.centre));
    std::vector<double> in(layout_.slots.size()), out(in.size());
    cost_at_centre(margin);
    for (const Block& block : layout_.blocks) {
      const double least = solver().penalties(layout_, block, cost_, in, out, poll);
      if (least == kHuge) return {kHuge, std::move(found.extra)};
      add(least);
    }
    for (Index slot = layout_.first_loose; slot < count_of(in); ++slot) {
      add(std::min(cost_[slot], 0.0));
      in[slot] = std::max(cost_[slot], 0.0);
      out[slot] = std::max(-cost_[slot], 0.0);
    }
    for (Index item = 0; item < subproblem_->items(); ++item) {
      const Index first = subproblem_->first_edge[item], last = subproblem_->first_edge[item + 1];
      double others = 0;
      for (Index edge = first; edge < last; others += out[layout_.slot_of[edge++]]) {
        found.extra[edge] = in[layout_.slot_of[edge]] + others;
      }
      others = 0;
      for (Index edge = last - 1; edge >= first; others += out[layout_.slot_of[edge--]]) found.extra[edge] += others;
    }
    return found;
  }

  // At the centre, by row. If the cliques are chained, these bound the subproblem as well as the bundle does.
  std::vector<double> prices() {
    std::vector<double> price;
    for (const PricedRow& row : rows_) price.push_back(row.centre);
    cost_at_centre(0);
    for (const Block& block : layout_.blocks) {
      if (block.cliques) solver().price_chain(layout_, block, cost_, price);
    }
    return price;
  }

  // The fractional solution, by edge.
  std::vector<double> fractions() const {
    std::vector<double> fraction(layout_.slots.size());
    for (const Mixture& mixture : mixtures_) {
      for (const Set& set : mixture.sets) {
        for (const Index slot : mixture.slots_of(set)) fraction[layout_.slots[slot].edge] += set.weight;
      }
    }
    for (Index at = 0; at < count_of(loose_); ++at) fraction[layout_.slots[layout_.first_loose + at].edge] = loose_[at];
    return fraction;
  }

 private:
  static constexpr double kFirstStep = 0.3;       // times the median gap between an item's two best edges
  static constexpr double kChainStep = 0.1;       // times that, since many chains answer one item's price at once
  static constexpr int kPasses = 2, kShifts = 2;  // over the mixtures in a round, and within one in a pass
  static constexpr double kOpeningWeight = 10, kOpeningRowWeight = 100;

  struct ItemPrice {
    double centre = 0, price = 0, cover = 0;
    double weight = 1;  // its step, over that of the others
  };

  explicit Bundle(std::shared_ptr<const Subproblem> subproblem)
      : subproblem_(std::move(subproblem)),
        layout_(*subproblem_),
        items_(subproblem_->items()),
        rows_(priced_rows(*subproblem_)),
        mixtures_(layout_.blocks.size()),
        loose_(layout_.slots.size() - layout_.first_loose),
        cost_(layout_.slots.size()),
        change_(rows_.size()) {
    for (Index row = 0; row < count_of(rows_); ++row) rows_[row].weight *= layout_.is_priced[row];
    weigh_openings();
  }

  // Opening a bin is worth as much as all its items gain, so that price must move much further than one of theirs. So
  // must the price of a row on openings alone.
  void weigh_openings() {
    bool has_any = false;
    for (const Block& block : layout_.blocks) {
      const Index item = block.filling == kNone ? kNone : layout_.slots[block.filling].item;
      if (item == kNone || subproblem_->first_edge[item + 1] - subproblem_->first_edge[item] > 2) continue;
      items_[item].weight = kOpeningWeight;
      has_any = true;
    }
    if (!has_any) return;
    std::vector<bool> has_others(rows_.size());
    for (Index slot = 0; slot < count_of(layout_.slots); ++slot) {
      if (items_[layout_.slots[slot].item].weight > 1) continue;
      for (const Term& term : layout_.terms_of(slot)) has_others[term.row] = true;
    }
    for (Index row = 0; row < count_of(rows_); ++row) rows_[row].weight *= has_others[row] ? 1 : kOpeningRowWeight;
  }

  static BlockSolver& solver() {
    static thread_local BlockSolver solver;
    return solver;
  }

  void adopt(Index row, double price) {
    if (rows_[row].weight && std::isfinite(rows_[row].worth(price))) rows_[row].centre = price;
  }

  // Each slot's cost is lowered by `margin` times the magnitudes that go into it.
  void cost_at_centre(double margin) {
    for (Index slot = 0; slot < count_of(cost_); ++slot) {
      const double paid = items_[layout_.slots[slot].item].centre;
      double cost = layout_.slots[slot].cost - paid, magnitude = layout_.slots[slot].cost + std::abs(paid);
      for (const auto [row, value] : layout_.terms_of(slot)) {
        cost -= rows_[row].centre * value;
        magnitude += std::abs(rows_[row].centre * value);
      }
      cost_[slot] = cost - margin * magnitude;
    }
  }

  // A set loses its edges that are gone, and stays if it still fits.
  void inherit_sets(const Bundle& parent) {
    const Subproblem& before = *parent.subproblem_;
    std::vector<Index> heir(before.edges.size(), kNone);  // by the parent's slot
    for (Index edge = 0, old = 0; edge < count_of(subproblem_->edges); ++edge) {
      while (before.edges[old].id < subproblem_->edges[edge].id) ++old;
      heir[parent.layout_.slot_of[old]] = layout_.slot_of[edge];
    }
    const std::vector<double> fraction = parent.fractions();
    for (Index old = 0; old < count_of(heir); ++old) {
      if (heir[old] >= layout_.first_loose)
        loose_[heir[old] - layout_.first_loose] = fraction[parent.layout_.slots[old].edge];
    }
    for (Index at = 0; at < count_of(mixtures_); ++at) {
      const Block& block = layout_.blocks[at];
      const Index id = subproblem_->edges[layout_.slots[block.first].edge].id;
      const Index old = parent.layout_.slot_of[place_of(before.edges, id)];
      if (old >= parent.layout_.first_loose) continue;
      const Mixture& from = parent.mixtures_[parent.layout_.block_of(old)];
      Mixture& to = mixtures_[at];
      to.sets.reserve(from.sets.size() + 8);
      to.slots.reserve(from.slots.size() + 64);
      to.price = from.price;
      double total = 0;
      for (const Set& set : from.sets) {
        const Index first = count_of(to.slots);
        for (const Index slot : from.slots_of(set)) {
          if (block.first <= heir[slot] && heir[slot] < block.last) to.slots.push_back(heir[slot]);
        }
        if (!layout_.admits(block, std::span(to.slots).subspan(first))) {
          to.slots.resize(first);
          continue;
        }
        total += set.weight;
        to.admit_last(first, set.weight, set.idle);
      }
      for (Set& set : to.sets) set.weight = total > 0 ? set.weight / total : 1.0 / count_of(to.sets);
    }
  }

  double trial_cost(Index slot) const {
    double cost = layout_.slots[slot].cost - items_[layout_.slots[slot].item].price;
    for (const auto [row, value] : layout_.terms_of(slot)) cost -= rows_[row].price * value;
    return cost;
  }

  // Four sums, so that the additions need not wait for each other.
  double cost_of(const Mixture& mixture, const Set& set) const {
    double sums[4] = {};
    const Index *slot = mixture.slots.data() + set.first, *end = mixture.slots.data() + set.last;
    for (; end - slot >= 4; slot += 4) {
      for (int lane = 0; lane < 4; ++lane) sums[lane] += cost_[slot[lane]];
    }
    for (; slot != end; ++slot) sums[0] += cost_[*slot];
    return sums[0] + sums[1] + sums[2] + sums[3];
  }

  double prices_worth() const {
    double total = 0;
    for (const ItemPrice& item : items_) total += item.price;
    for (const PricedRow& row : rows_) total += row.worth(row.price);
    return total;
  }

  // The bound at the trial prices. Each knapsack's set joins its mixture.
  double evaluate(Poll& poll) {
    // No item gains from a price above the cost of a loose edge.
    for (Index slot = layout_.first_loose; slot < count_of(layout_.slots); ++slot) {
      items_[layout_.slots[slot].item].price += std::min(trial_cost(slot), 0.0);
    }
    double bound = prices_worth();
    for (Index at = 0; at < count_of(mixtures_); ++at) {
      const Block& block = layout_.blocks[at];
      for (Index slot = block.first; slot < block.last; ++slot) cost_[slot] = trial_cost(slot);
      Mixture& mixture = mixtures_[at];
      mixture.forget_idle_sets();
      const Index first = count_of(mixture.slots);
      const auto known = [&] {
        double least = kHuge;
        for (const Set& set : mixture.sets) {
          if (set.first < set.last && mixture.slots[set.first] == block.filling) continue;
          least = std::min(least, cost_of(mixture, set));
        }
        return least;
      };
      bound += solver().best_set(layout_, block, cost_, known, mixture.price, mixture.slots, poll);
      if (bound == kHuge) break;
      mixture.admit_last(first, mixture.sets.empty(), 0);
    }
    return bound;
  }

  void add_up_mixtures() {
    const std::vector<double> fraction = fractions();
    for (Index slot = 0; slot < count_of(layout_.slots); ++slot) {
      const double amount = fraction[layout_.slots[slot].edge];
      items_[layout_.slots[slot].item].cover += amount;
      for (const auto [row, value] : layout_.terms_of(slot)) rows_[row].sum += amount * value;
    }
  }

  // What the mixtures cost at the trial prices: no bound there is higher.
  double mixture_value() const {
    double total = prices_worth();
    for (const ItemPrice& item : items_) total -= item.price * item.cover;
    for (const PricedRow& row : rows_) total -= row.price * row.sum;
    for (const Mixture& mixture : mixtures_) {
      for (const Set& set : mixture.sets) {
        if (!set.weight) continue;
        double cost = 0;
        for (const Index slot : mixture.slots_of(set)) cost += layout_.slots[slot].cost;
        total += set.weight * cost;
      }
    }
    for (Index at = 0; at < count_of(loose_); ++at) total += loose_[at] * layout_.slots[layout_.first_loose + at].cost;
    return total;
  }

  void mix(Poll& poll) {
    for (Index at = 0; at < count_of(mixtures_); ++at) {
      Mixture& mixture = mixtures_[at];
      if (mixture.sets.size() < 2) continue;
      const Block& block = layout_.blocks[at];
      const bool is_sparse = count_of(mixture.slots) < block.last - block.first;
      if (is_sparse) {
        for (const Index slot : mixture.slots) cost_[slot] = trial_cost(slot);
      } else {
        for (Index slot = block.first; slot < block.last; ++slot) cost_[slot] = trial_cost(slot);
      }
      for (int shifts = 0; shifts < kShifts && shift_weight(mixture);) ++shifts;
      poll.spend(count_of(mixture.slots) + (is_sparse ? 3 * count_of(mixture.slots) : layout_.size_of(block)));
    }
    for (Index at = 0; at < count_of(loose_); ++at) {
      const Index slot = layout_.first_loose + at;
      double curvature = items_[layout_.slots[slot].item].weight;
      for (const auto [row, value] : layout_.terms_of(slot)) curvature += rows_[row].weight * value * value;
      const double amount = std::clamp(-trial_cost(slot) / (step_ * curvature), -loose_[at], 1 - loose_[at]);
      loose_[at] += amount;
      if (amount) move(slot, amount);
    }
    poll.spend(4 * count_of(loose_) + count_of(items_) + count_of(rows_));
  }

  // From the dearest set in use to the cheapest, as far as is best.
  bool shift_weight(Mixture& mixture) {
    Set *cheapest = nullptr, *dearest = nullptr;
    for (Set& set : mixture.sets) {
      set.cost = cost_of(mixture, set);
      if (!cheapest || set.cost < cheapest->cost) cheapest = &set;
      if (set.weight > 0 && (!dearest || set.cost > dearest->cost)) dearest = &set;
    }
    if (!dearest || dearest->cost - cheapest->cost <= 1e-9 * step_) return false;
    entering_.clear();
    leaving_.clear();
    const auto to = mixture.slots_of(*cheapest), from = mixture.slots_of(*dearest);
    std::ranges::set_difference(to, from, std::back_inserter(entering_));
    std::ranges::set_difference(from, to, std::back_inserter(leaving_));
    const double amount = std::min(dearest->weight, (dearest->cost - cheapest->cost) / (step_ * curvature()));
    cheapest->weight += amount;
    dearest->weight -= amount;
    for (const Index slot : entering_) move(slot, amount);
    for (const Index slot : leaving_) move(slot, -amount);
    for (const auto* slots : {&entering_, &leaving_}) {
      for (const Index slot : *slots) cost_[slot] = trial_cost(slot);
    }
    return true;
  }

  double curvature() {
    double total = 0;
    for (const auto* slots : {&entering_, &leaving_}) {
      for (const Index slot : *slots) total += items_[layout_.slots[slot].item].weight;
    }
    if (layout_.terms.empty()) return total;
    for (const Index slot : entering_) {
      for (const auto [row, value] : layout_.terms_of(slot)) change_[row] += value;
    }
    for (const Index slot : leaving_) {
      for (const auto [row, value] : layout_.terms_of(slot)) change_[row] -= value;
    }
    for (const auto* slots : {&entering_, &leaving_}) {
      for (const Index slot : *slots) {
        for (const Term& term : layout_.terms_of(slot)) {
          total += rows_[term.row].weight * change_[term.row] * change_[term.row];
          change_[term.row] = 0;
        }
      }
    }
    return total;
  }

  void move(Index slot, double amount) {
    ItemPrice& item = items_[layout_.slots[slot].item];
    item.cover += amount;
    item.price -= step_ * item.weight * amount;
    for (const auto [row, value] : layout_.terms_of(slot)) {
      rows_[row].sum += amount * value;
      rows_[row].update(step_);
    }
  }

  std::shared_ptr<const Subproblem> subproblem_;
  Blocks layout_;
  std::vector<ItemPrice> items_;
  std::vector<PricedRow> rows_;
  std::vector<Mixture> mixtures_;  // by block
  std::vector<double> loose_;      // the loose slots' shares
  double step_ = 1, bound_ = 0;
  bool evaluated_ = false;

  std::vector<double> cost_;    // by slot, at the trial prices
  std::vector<double> change_;  // by row; 0 between calls
  std::vector<Index> entering_, leaving_;
};

}  // namespace matchbound::generalized
