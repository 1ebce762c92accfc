// Simulated annealing on a subproblem, a slice of work at a time.
//
// A move sends one party into a bin, and often one or two of that bin's parties the other way. The items that only keep
// accounts, such as whether a bin is open or two companions meet, are *followers*: each then takes its best edge. The
// temperature is steered by how many uphill moves are accepted, and each row's fine by how often it is broken, so
// neither needs to know the scale of the costs. Each cycle of cooling is longer than the last.
#pragma once

#include "common/poll.hpp"
#include "heuristics/generalized/seating.hpp"

namespace matchbound::generalized {

// Disjoint lists of numbers, in no order.
class Buckets {
 public:
  void reset(Index lists, Index numbers) { lists_.assign(lists, {}), place_.resize(numbers); }
  const std::vector<Index>& operator[](Index list) const { return lists_[list]; }
  void add(Index list, Index number) { place_[number] = count_of(lists_[list]), lists_[list].push_back(number); }
  void remove(Index list, Index number) {
    std::vector<Index>& own = lists_[list];
    place_[own[place_[number]] = own.back()] = place_[number];
    own.pop_back();
  }

 private:
  std::vector<std::vector<Index>> lists_;
  std::vector<Index> place_;
};

class Annealing {
 public:
  // `bin` is by edge id, and is the number of bins for an edge that takes no pair. `party` is by item id, and is
  // negative for a follower. `price` is by row.
  Annealing(std::shared_ptr<const Subproblem> subproblem, std::span<const Index> bin,
            std::span<const std::int64_t> party, std::span<const double> price, std::uint64_t seed)
      : subproblem_(std::move(subproblem)), seating_(*subproblem_), state_(seed), nowhere_(subproblem_->bins) {
    const std::vector<double> extra = item_penalties(*subproblem_, priced_rows(*subproblem_), price).extra;
    for (const Edge& edge : subproblem_->edges) bin_.push_back(bin[edge.id]);
    index_parties(party);
    index_followers();
    rank_entrances(extra);
    set_fines(price);
    std::vector<double> liking(extra.size());
    for (Index edge = 0; edge < count_of(extra); ++edge) liking[edge] = -extra[edge] - 1e-9 * uniform();
    start_from(subproblem_->rounded(liking));
    epochs_ = std::max(kLeastEpochs, count_of(entrances_) / kEntrancesPerEpoch);
  }
  Annealing(const Annealing&) = delete;

  const Subproblem& subproblem() const { return *subproblem_; }

  // The edges of the best solution since the last call; empty if there has been none.
  std::vector<Index> take_solution() { return std::exchange(solution_, {}); }

  // Looks for solutions whose free items cost less than `ceiling`.
  void run(double ceiling, std::int64_t work, Poll& poll) {
    best_ = std::min(best_, ceiling);
    if (entrances_.empty()) return poll.spend(work);
    while (poll.spent() < work) run_epoch(poll);
  }

 private:
  static constexpr int kMovesPerEpoch = 500, kLeastEpochs = 100, kEntrancesPerEpoch = 10;
  static constexpr Index kMaxFollowers = 8;  // A row that has more ties them to each other, and not to the parties.
  // Of a hundred moves: those that only give a bin up, and with those, the shifts, the ejections and the plain swaps.
  static constexpr int kDrops = 3, kShifts = 14, kEjections = 26, kSwaps = 82;
  static constexpr double kHot = 0.01, kCooling = 0.004;  // the share of uphill moves at first, and its fall
  static constexpr double kTide = 1.05, kRise = 1.04, kFall = 0.996;
  static constexpr double kMaxFine = 1e6;  // times the least

  struct Party {
    Index first_item, last_item;
  };

  std::uint64_t draw() { return mix(state_ += 0x9e3779b97f4a7c15); }
  double uniform() { return static_cast<double>(draw() >> 11) * 0x1p-53; }
  Index below(Index count) { return static_cast<Index>((draw() >> 32) * count >> 32); }
  Index any_of(const std::vector<Index>& list) { return list[below(count_of(list))]; }
  Index first_edge(Index item) const { return subproblem_->first_edge[item]; }

  // A party's items are neighbours. `edge_into` finds the edge that gives it a bin, and `leaving_` the edge by which
  // an item takes none.
  void index_parties(std::span<const std::int64_t> party) {
    leaving_.assign(subproblem_->items(), kNone);
    for (Index item = 0; item < subproblem_->items(); ++item) {
      const std::int64_t own = party[subproblem_->item_id[item]];
      if (own >= 0 && (!item || own != party[subproblem_->item_id[item - 1]])) parties_.push_back({item, item});
      party_of_.push_back(own < 0 ? kNone : count_of(parties_) - 1);
      if (own < 0) continue;
      parties_.back().last_item = item + 1;
      edge_into_.resize(parties_.size() * nowhere_, kNone);
      for (Index edge = first_edge(item); edge < first_edge(item + 1); ++edge)
        (bin_[edge] == nowhere_ ? leaving_[item] : edge_into(party_of_[item], bin_[edge])) = edge;
    }
  }
  Index& edge_into(Index party, Index bin) { return edge_into_[static_cast<std::size_t>(party) * nowhere_ + bin]; }
  bool has_several(Index party) const { return parties_[party].last_item - parties_[party].first_item > 1; }

  // For each edge of a party, the followers that share a row with it.
  void index_followers() {
    std::vector<std::vector<Index>> in_row(subproblem_->rows.size());
    for (Index edge = 0; edge < count_of(bin_); ++edge) {
      const Index item = seating_.item_of(edge);
      for (const Entry& entry : subproblem_->entries_of(edge)) {
        auto& own = in_row[entry.row];
        if (party_of_[item] == kNone && (own.empty() || own.back() != item)) own.push_back(item);
      }
    }
    for (Index edge = 0; edge < count_of(bin_); ++edge) {
      first_follower_.push_back(count_of(followers_));
      if (party_of_[seating_.item_of(edge)] == kNone) continue;
      for (const Entry& entry : subproblem_->entries_of(edge)) {
        if (count_of(in_row[entry.row]) <= kMaxFollowers)
          followers_.insert(followers_.end(), in_row[entry.row].begin(), in_row[entry.row].end());
      }
      const auto own = std::ranges::subrange(followers_.begin() + first_follower_.back(), followers_.end());
      std::ranges::sort(own);
      followers_.erase(std::ranges::unique(own).begin(), followers_.end());
    }
    first_follower_.push_back(count_of(followers_));
  }

  // The edges that a move may begin with, those that the prices favour first.
  void rank_entrances(const std::vector<double>& extra) {
    std::vector<std::pair<double, Index>> ranked;
    for (Index edge = 0; edge < count_of(bin_); ++edge) {
      const Index party = party_of_[seating_.item_of(edge)];
      if (party != kNone && (bin_[edge] != nowhere_ || !has_several(party)))
        ranked.push_back({extra[edge] + 1e-6 * uniform(), edge});
    }
    std::ranges::sort(ranked);
    for (const auto& [penalty, edge] : ranked) entrances_.push_back(edge);
    // The draws favour the first only if the prices tell the edges apart.
    is_ranked_ = !ranked.empty() && ranked[ranked.size() / 2].first > 1e-3;
    if (is_ranked_) temperature_ = std::max(ranked[std::min(ranked.size() / 2, 2 * parties_.size())].first, 1.0);
  }

  // No follower may gain by breaking a rule, but a bin may close before it is quite empty.
  void set_fines(std::span<const double> price) {
    std::vector<double> total(price.size()), count(price.size());
    least_fine_.assign(price.size(), 0);
    for (Index edge = 0; edge < count_of(bin_); ++edge) {
      const Index item = seating_.item_of(edge);
      double stake = 0;
      for (Index other = first_edge(item); party_of_[item] == kNone && other < first_edge(item + 1); ++other)
        stake = std::max(stake, seating_.cost_of(other));
      for (const auto [row, value] : subproblem_->entries_of(edge)) {
        const double size = std::abs(static_cast<double>(value));
        total[row] += size, ++count[row];
        least_fine_[row] = std::max(least_fine_[row], 1.01 * stake / size);
      }
    }
    for (Index row = 0; row < count_of(price); ++row) {
      const double usual = temperature_ * count[row] / std::max(total[row], 1.0);
      seating_.limits[row].fine = std::max(least_fine_[row], std::abs(price[row])) + usual;
      least_fine_[row] = std::max({least_fine_[row], 0.8 * std::abs(price[row]), 0.1 * usual});
    }
    temperature_ *= 0.3;
  }

  void start_from(const std::vector<Index>& taken) {
    seating_.load(taken);
    in_bin_.reset(nowhere_ + 1, count_of(bin_));
    of_party_.reset(count_of(parties_), count_of(bin_));
    for (const Index edge : taken) enter(edge);
  }

  void enter(Index edge) {
    if (bin_[edge] != nowhere_) in_bin_.add(bin_[edge], edge), of_party_.add(party_of_[seating_.item_of(edge)], edge);
  }
  void leave(Index edge) {
    if (bin_[edge] != nowhere_)
      in_bin_.remove(bin_[edge], edge), of_party_.remove(party_of_[seating_.item_of(edge)], edge);
  }

  // Sends the party of an edge that is taken to another bin instead, or nowhere. False if it cannot go there.
  bool send(Index edge, Index bin) {
    const Index item = seating_.item_of(edge),
                next = bin == nowhere_ ? leaving_[item] : edge_into(party_of_[item], bin);
    if (next == kNone || !seating_.takes(edge) || seating_.takes(next)) return false;
    if (seating_.item_of(next) != item) {
      if (leaving_[item] == kNone) return false;
      seating_.take(leaving_[item]);
    }
    seating_.take(next);
    return true;
  }

  Index any_entrance() {
    const double at = uniform();
    return entrances_[static_cast<Index>((is_ranked_ ? at * at * std::sqrt(at) : at) * count_of(entrances_))];
  }

  // False if the move that it has drawn cannot be made.
  bool propose() {
    const Index edge = any_entrance(), item = seating_.item_of(edge), party = party_of_[item], to = bin_[edge];
    if (seating_.takes(edge)) return false;
    const int kind = below(100);
    Index from = bin_[seating_.taken()[item]];
    if (has_several(party) && !of_party_[party].empty() && below(8)) {
      const Index given_up = any_of(of_party_[party]);
      from = bin_[given_up];
      if (!send(given_up, kind < kDrops ? nowhere_ : to)) return false;
    } else {
      seating_.take(edge);
    }
    if (kind < kShifts || in_bin_[to].empty()) return true;
    const Index ejected = any_of(in_bin_[to]);
    if (kind < kEjections) {
      const auto [first, last] = parties_[party_of_[seating_.item_of(ejected)]];
      return send(ejected, bin_[first_edge(first) + below(first_edge(last) - first_edge(first))]);
    }
    if (!send(ejected, from)) return false;
    if (kind < kSwaps) return true;
    if (!send(any_of(in_bin_[to]), from)) return false;
    return kind % 2 || in_bin_[from].empty() || send(any_of(in_bin_[from]), to);
  }

  void follow() {
    for (Index at = 0, count = count_of(seating_.changes()); at < count; ++at) {
      const Seating::Change change = seating_.changes()[at];
      for (const Index edge : {change.from, change.to}) {
        for (Index next = first_follower_[edge]; next < first_follower_[edge + 1]; ++next) settle(followers_[next]);
      }
    }
  }

  void settle(Index follower) {
    for (Index edge = first_edge(follower); edge < first_edge(follower + 1); ++edge) {
      if (!seating_.takes(edge) && seating_.rise_for(edge) < 0) seating_.take(edge);
    }
  }

  void accept() {
    for (const auto [from, to] : seating_.changes()) leave(from), enter(to);
    seating_.keep();
    if (!seating_.broken() && seating_.cost() < best_) best_ = seating_.cost(), solution_ = seating_.taken();
  }

  void run_epoch(Poll& poll) {
    int tried = 0, uphill = 0;
    for (int move = 0; move < kMovesPerEpoch; ++move) {
      if (propose()) {
        ++tried;
        if (!followers_.empty()) follow();
        const double rise = seating_.rise();
        const bool is_uphill = rise > 1e-9 * temperature_;
        if (!is_uphill || (rise < 15 * temperature_ && uniform() < std::exp(-rise / temperature_)))
          uphill += is_uphill, accept();
      }
      seating_.undo();
      poll.spend(16 + 3 * seating_.take_steps());
    }
    const double progress = static_cast<double>(epoch_) / epochs_;
    const double wanted = tried * kHot * std::pow(kCooling, progress);
    temperature_ *= std::exp(0.3 * std::clamp((wanted - uphill) / std::max(wanted, 1.0), -2.0, 1.0));
    temperature_ = std::clamp(temperature_, 1e-6, 1e30);
    steer_fines();
    for (Index item = 0; item < count_of(party_of_); ++item) {
      if (party_of_[item] == kNone) settle(item);
    }
    accept();
    poll.spend(2 * count_of(least_fine_) + count_of(party_of_) / 2);
    if (++epoch_ == epochs_) epoch_ = 0, epochs_ = std::min(epochs_ + epochs_ / 2, 1 << 20);
  }

  // All fines rise while the cost would be a record, and fall while it would not. The broken rows' rise against the
  // rest.
  void steer_fines() {
    const double all = seating_.cost() < best_ ? kTide : 1 / kTide;
    for (Index row = 0; row < count_of(least_fine_); ++row) {
      Seating::Limit& limit = seating_.limits[row];
      const double fine = limit.fine * all * (limit.is_broken() ? kRise : kFall);
      limit.fine = std::clamp(fine, least_fine_[row], kMaxFine * least_fine_[row]);
    }
  }

  std::shared_ptr<const Subproblem> subproblem_;
  Seating seating_;
  std::uint64_t state_;
  Index nowhere_;
  std::vector<Index> bin_;                 // by edge
  std::vector<Index> party_of_, leaving_;  // by item
  std::vector<Party> parties_;
  std::vector<Index> edge_into_;
  std::vector<Index> first_follower_, followers_;
  std::vector<Index> entrances_;
  std::vector<double> least_fine_;  // by row
  Buckets in_bin_, of_party_;       // the edges that are taken, and that take a pair
  std::vector<Index> solution_;
  double temperature_ = 1, best_ = kHuge;
  int epoch_ = 0, epochs_ = 0;
  bool is_ranked_ = false;
};

}  // namespace matchbound::generalized
