// The branching rule of branch and price.
//
// A branch either takes an edge, or refuses it together with all its *images* under the symmetries that the node still
// has: the same item, or one interchangeable with it, into any bin of the orbit. That is orbital branching (Ostrowski,
// Linderoth, Rossi and Smriglio, 2011). Once an item has a bin to itself, it is the rule of Ryan and Foster: another
// item is with it, or apart from it.
#pragma once

#include "relax/binary/pseudocosts.hpp"
#include "relax/columns/set_bound.hpp"
#include "relax/columns/solutions.hpp"

namespace matchbound::columns {

class OrbitalBranching {
 public:
  struct Choice {
    std::vector<Index> images;  // The edge itself comes first.
    double fraction;            // how much of the edge its orbit has in the master's solution
  };

  OrbitalBranching(const Subproblem& subproblem, const Decomposition& parts, const SetBound& bound, bool uses_symmetry,
                   std::uint64_t seed)
      : subproblem_(subproblem),
        parts_(parts),
        bound_(bound),
        random_(seed),
        uses_symmetry_(uses_symmetry),
        history_(subproblem.items() + 1),
        pseudocosts_(history_, kLeastDistance) {}
  OrbitalBranching(const OrbitalBranching&) = delete;

  // Records that a branch has raised the bound by `gain`, where `gap` would have pruned the node.
  void record(Index edge, bool is_taken, double fraction, double gain, double gap) {
    if (fraction < kWhole || fraction > 1 - kWhole) return;
    pseudocosts_.record(subproblem_.item_of(edge), is_taken, fraction, gain, gap);
  }

  // Returns the branch for the master's solution. Some edge must be free.
  Choice choose(Poll& poll) {
    const std::vector<Candidate> found = candidates();
    const Candidate* best = nullptr;
    double best_score = -1;
    for (const Candidate& candidate : found) {
      const double score = score_of(candidate) * (1 + 0.1 * random_.below(1024) / 1024);
      if (score > best_score) {
        best_score = score;
        best = &candidate;
      }
    }
    poll.spend(60 * count_of(found) + 40 * count_of(parts_.rows));
    if (!best) return {{any_free_edge()}, 0};
    return {uses_symmetry_ ? images_of(*best) : std::vector{edge_of(*best)}, best->fraction};
  }

 private:
  static constexpr double kLooseBulk = 2, kLeastDistance = 0.1;

  struct Candidate {
    Index orbit, piece;  // kNone, and the number of a loose edge
    double fraction;
  };

  // A split piece comes first. Failing that, one that an orbit holds whole is given to its first bin, which tells that
  // bin from the others.
  double score_of(const Candidate& candidate) const {
    const Index item = subproblem_.item_of(edge_of(candidate));
    const auto relative_rate = [&](bool is_taken) {
      const double usual = pseudocosts_.overall_mean(is_taken, 1e-3);
      return pseudocosts_.mean(item, is_taken, usual) / usual;
    };
    const double x = candidate.fraction - std::floor(candidate.fraction + kWhole);
    const double if_whole = bins_of(candidate) > 1 ? 1e-6 : 1e-12;
    const double fractionality = x > kWhole ? x * (1 - x) : if_whole;
    return fractionality * std::sqrt(bulk_of(candidate) + 0.01) * relative_rate(false) * relative_rate(true);
  }

  // Returns how much of each free piece the master's solution has, orbit by orbit, leaving out those that it has none
  // of.
  std::vector<Candidate> candidates() const {
    const Master& master = bound_.master();
    std::vector<Candidate> found;
    std::vector<std::vector<double>> held(bound_.orbits().size());
    for (Index place = 0; place < count_of(parts_.rows); ++place) {
      const Column& column = *master.basic(place);
      const double value = master.value(place);
      const Index orbit = column.kind < 0 || value < kWhole ? kNone : bound_.orbit_of(column);
      if (column.kind == kLoose && std::abs(value - 0.5) < 0.5 - kWhole &&
          bound_.fixing_of(parts_.loose_edges[column.pieces[0]]) == Fixing::kFree)
        found.push_back({kNone, column.pieces[0], value});
      if (orbit == kNone) continue;
      held[orbit].resize(bound_.orbits()[orbit].fixings.size());
      for (const Index piece : column.pieces) held[orbit][piece] += value;
    }
    for (Index orbit = 0; orbit < count_of(held); ++orbit) {
      if (held[orbit].empty()) continue;
      for (const Index piece : bound_.orbits()[orbit].remainder.free) {
        if (held[orbit][piece] > kWhole) found.push_back({orbit, piece, held[orbit][piece]});
      }
    }
    return found;
  }

  Index edge_of(const Candidate& candidate, Index member = 0) const {
    if (candidate.orbit == kNone) return parts_.loose_edges[candidate.piece];
    const Orbit& orbit = bound_.orbits()[candidate.orbit];
    return parts_.kinds[orbit.kind].edges[orbit.bins[member]][candidate.piece];
  }

  Index bins_of(const Candidate& candidate) const {
    return candidate.orbit == kNone ? 1 : count_of(bound_.orbits()[candidate.orbit].bins);
  }

  // Returns about how much a piece shuts out, from 0 to 1 or a little more.
  double bulk_of(const Candidate& candidate) const {
    if (candidate.orbit == kNone) return kLooseBulk;
    const BinKind& kind = parts_.kinds[bound_.orbits()[candidate.orbit].kind];
    const Piece& piece = kind.pieces[candidate.piece];
    const double rules = count_of(piece.if_in) + count_of(piece.if_out);
    return static_cast<double>(piece.load) / (static_cast<double>(kind.most_load) + 1) +
           rules / (count_of(kind.capacity) + 10);
  }

  // The defaults of local items follow from the other edges, and are never decided.
  Index any_free_edge() const {
    for (const Orbit& orbit : bound_.orbits()) {
      if (!orbit.remainder.free.empty()) return parts_.kinds[orbit.kind].edges[orbit.bins[0]][orbit.remainder.free[0]];
    }
    const auto is_free = [&](Index edge) { return bound_.fixing_of(edge) == Fixing::kFree; };
    const auto found = std::ranges::find_if(parts_.loose_edges, is_free);
    if (found == parts_.loose_edges.end()) throw std::logic_error("branch and price has nothing to branch on");
    return *found;
  }

  std::vector<Index> images_of(const Candidate& candidate) const {
    const Index item = subproblem_.item_of(edge_of(candidate));
    const Index first = subproblem_.first_edge[item];
    std::vector<Index> images;
    Index twin = item;
    do {
      const Index shift = subproblem_.first_edge[twin] - first;
      const bool is_alike = bound_.are_alike(item, twin);
      for (Index member = 0; is_alike && member < bins_of(candidate); ++member)
        images.push_back(edge_of(candidate, member) + shift);
      twin = parts_.next_twin[twin];
    } while (twin != item);
    return images;
  }

  const Subproblem& subproblem_;
  const Decomposition& parts_;
  const SetBound& bound_;
  Random random_;
  bool uses_symmetry_;
  std::vector<binary::Pseudocosts::Entry> history_;  // by item
  binary::Pseudocosts pseudocosts_;
};

}  // namespace matchbound::columns
