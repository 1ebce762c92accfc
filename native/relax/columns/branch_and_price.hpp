// Depth-first branch and price on one subproblem, a slice of work at a time.
//
// A branch either takes an edge, or refuses it together with all its images under the symmetries that the node still
// has: the same item, or one interchangeable with it, into any bin of the orbit. Once an item has a bin to itself,
// that is the rule of Ryan and Foster: another item is with it, or apart from it.
//
// Invariant: some image of every solution within the allowance lies under the current decisions, or under the other
// side of a decision that is still open. The symmetries are those of the solutions within the allowance, so the two
// sides of a decision need not cover their node under a higher one.
#pragma once

#include "relax/columns/set_bound.hpp"
#include "relax/columns/solutions.hpp"

namespace matchbound::columns {

using generalized::Path;

class BranchAndPrice {
 public:
  struct Decision {
    Index edge;
    std::vector<Index> images;  // The edge itself comes first.
    Index trail_length;
    bool is_open;  // The edge is taken, and has yet to be refused.
    double bound, fraction;
    SetBound::Snapshot snapshot;
  };

  // `home` is by edge id, and `price` by the subproblem's rows.
  BranchAndPrice(std::shared_ptr<const Subproblem> subproblem, std::span<const Index> home,
                 std::span<const double> price, bool uses_symmetry, std::uint64_t seed)
      : program_(std::move(subproblem), {}),
        parts_(*program_.subproblem, home),
        trail_(program_),
        bound_(program_, parts_, trail_, price, seed),
        random_(seed),
        uses_symmetry_(uses_symmetry),
        history_(program_.subproblem->items() + 1) {
    is_impossible_ = trail_.propagate() != kNone;
    given_ = trail_.size();
  }
  BranchAndPrice(const BranchAndPrice&) = delete;

  const binary::BinaryProgram& program() const { return program_; }
  const Decomposition& parts() const { return parts_; }
  const SetBound& bound() const { return bound_; }
  SetBound& bound() { return bound_; }
  const SetBound::Snapshot& root() const { return root_; }
  bool is_finished() const { return is_finished_; }
  bool has_root_bound() const { return has_root_bound_; }
  std::int64_t nodes() const { return nodes_; }

  // No solution's free items cost less, whatever the allowance.
  double root_bound() const { return root_bound_; }

  // The edges of the best solution since the last call; empty if there has been none.
  std::vector<Index> take_solution() { return std::exchange(solution_, {}); }

  // Searches on for solutions whose free items cost `allowance` or less. If that has risen, the tree starts again.
  // The limit on `nodes` waits until the node in hand has been split or closed.
  void run(Wide allowance, std::int64_t work, std::int64_t nodes, bool root_only, Poll& poll) {
    if (allowance > allowance_) start_again(poll);
    allowance_ = allowance;
    if (is_impossible_ || root_bound_ > enough()) {
      is_finished_ = true;
      decisions_.clear();
    }
    const std::int64_t before = nodes_;
    bool has_moved = true;
    while (!is_finished_ && poll.spent() < work && solution_.empty() && !(root_only && has_root_bound_)) {
      if (has_moved && nodes_ - before >= nodes) break;
      const Index depth = count_of(decisions_);
      const bool is_open = is_begun_ ? go_on(poll) : begin_node(poll);
      if (!is_open) backtrack(poll);
      has_moved = !is_open || count_of(decisions_) > depth;
      poll.spend(trail_.take_steps());
    }
  }

  // Forgets the tree, and turns to the node at the end of the path, under any allowance. The root must have its bound.
  void start_at(Path path, Poll& poll) {
    if (!has_root_bound_) throw std::logic_error("branch and price cannot leave its root before that has a bound");
    path_ = std::move(path);
    allowance_ = kNoLimit;
    start_again(poll);
  }

  // The decisions that this search still owns, from the first.
  const std::vector<Decision>& decisions() const { return decisions_; }

  // Keeps the first decision for good, if there is one.
  void hand_over() {
    if (decisions_.empty()) return;
    const Decision& first = decisions_.front();
    for (const Index edge : std::span(first.images).first(first.is_open ? 1 : first.images.size()))
      path_.emplace_back(program_.subproblem->edges[edge].id, first.is_open);
    path_bound_ = first.bound;
    decisions_.erase(decisions_.begin());
    is_unlearnt_ &= !decisions_.empty();
  }

 private:
  static constexpr double kUnconverged = 0.4, kLooseBulk = 2;

  struct Candidate {
    Index orbit, piece;  // kNone, and the number of a loose edge
    double fraction;
  };
  // By item: the sum and the count of the gains seen for each unit of distance, on refusing and on taking an edge.
  struct Pseudocost {
    double sum[2] = {}, count[2] = {};
  };

  double enough() const { return rounded_up(allowance_); }
  double parent_bound() const {
    return decisions_.empty() ? std::max(root_bound_, path_bound_) : decisions_.back().bound;
  }
  double node_bound() const { return std::max(bound_.bound(), parent_bound()); }

  void start_again(Poll& poll) {
    if (!has_root_bound_ && is_begun_) return void(is_finished_ = false);
    decisions_.clear();
    trail_.shrink(given_);
    path_bound_ = 0;
    is_begun_ = is_unlearnt_ = false;
    is_finished_ = !follow_path(poll);
    if (!is_finished_) bound_.restore(root_, poll);
  }

  // Puts the path's decisions on the trail. Returns false if one of them is impossible.
  bool follow_path(Poll& poll) {
    const Subproblem& subproblem = *program_.subproblem;
    for (const auto& [id, is_taken] : path_) {
      const Index edge = generalized::place_of(subproblem.edges, id);
      poll.spend(edge == kNone ? 10 + count_of(subproblem.settled) / 8 : 10);
      if (edge == kNone) {
        if (is_taken != subproblem.has_settled(id)) return false;
        continue;
      }
      const Literal literal = is_taken ? program_.literal_of[edge] : binary::negated(program_.literal_of[edge]);
      if (trail_.is_false(literal)) return false;
      if (!trail_.is_true(literal)) trail_.assign(literal);
    }
    return true;
  }

  // Like `go_on`, it says whether the node is still open.
  bool begin_node(Poll& poll) {
    ++nodes_;
    if (trail_.propagate() != kNone) return learn(kHuge), false;
    if (trail_.size() == program_.variables())
      return offer(program_.edges_taken([&](Literal literal) { return trail_.is_true(literal); })), false;
    bound_.begin(enough() + 1 - parent_bound(), has_root_bound_ ? Effort::kNode : Effort::kRoot, poll);
    return is_begun_ = true;
  }

  bool go_on(Poll& poll) {
    const bool is_first = !has_root_bound_;
    const bool can_rise = node_bound() <= enough() && bound_.advance(poll);
    const double bound = node_bound(), objective = bound_.objective();
    if (is_first) root_bound_ = bound;
    if (is_first && bound > enough()) return is_finished_ = true;
    if (bound > enough()) return learn(bound), false;
    const double unconverged = is_first ? 1e-3 : kUnconverged * (enough() + 1 - bound);
    if (can_rise && !(objective <= enough() + 0.01 && objective - bound <= unconverged)) return true;
    if (is_first) has_root_bound_ = true, root_ = bound_.snapshot();
    learn(bound);
    // A solution lowers the allowance, under which the node is looked at again.
    if (objective < kHuge && offer(whole_solution(*program_.subproblem, parts_, bound_.master()))) return true;
    if (!fix_by_penalties(poll)) return false;
    is_begun_ = false;
    if (trail_.size() < program_.variables() && !has_lost_its_solution()) branch(bound, poll);
    return true;
  }

  // False if that leaves no solution.
  bool fix_by_penalties(Poll& poll) {
    if (!(bound_.bound() > -kHuge)) return true;
    const double gap = (enough() - bound_.bound()) * (1 + 1e-9) + 1e-15 * std::abs(enough());
    const std::vector<double> extra = bound_.penalties(poll);
    const Index length = trail_.size();
    for (Index edge = 0; edge < count_of(extra); ++edge) {
      if (extra[edge] > gap && !refuse(edge)) return false;
    }
    if (trail_.propagate() != kNone) return false;
    if (trail_.size() > length) bound_.follow_trail(poll);
    return true;
  }

  bool has_lost_its_solution() const {
    const Master& master = bound_.master();
    for (Index place = 0; place < count_of(parts_.rows) && bound_.objective() < kHuge; ++place) {
      if (master.is_artificial(place) && master.value(place) > kWhole) return true;
    }
    return false;
  }

  // False if the edge is already taken.
  bool refuse(Index edge) {
    if (bound_.fixing_of(edge) == Fixing::kFree) trail_.assign(binary::negated(program_.literal_of[edge]));
    return bound_.fixing_of(edge) == Fixing::kOut;
  }

  // Whether the edges make a solution within the allowance, which then falls below it.
  bool offer(std::vector<Index> taken) {
    const std::optional<Wide> cost = program_.cost_of(taken);
    if (!cost || *cost > allowance_) return false;
    solution_ = std::move(taken);
    allowance_ = *cost - 1;
    return true;
  }

  // How much of each free piece the master's solution has, orbit by orbit, leaving out those that it has none of.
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

  // About how much a piece shuts out, from 0 to 1 or a little more.
  double bulk_of(const Candidate& candidate) const {
    if (candidate.orbit == kNone) return kLooseBulk;
    const BinKind& kind = parts_.kinds[bound_.orbits()[candidate.orbit].kind];
    const Piece& piece = kind.pieces[candidate.piece];
    const double rules = count_of(piece.if_in) + count_of(piece.if_out);
    return static_cast<double>(piece.load) / (static_cast<double>(kind.most_load) + 1) +
           rules / (count_of(kind.capacity) + 10);
  }

  // A split piece comes first. Failing that, one that an orbit holds whole is given to its first bin, which tells that
  // bin from the others.
  void branch(double bound, Poll& poll) {
    const Pseudocost& average = history_.back();
    const Candidate* best = nullptr;
    double best_score = -1;
    const std::vector<Candidate> found = candidates();
    for (const Candidate& candidate : found) {
      const double x = candidate.fraction - std::floor(candidate.fraction + kWhole), bulk = bulk_of(candidate) + 0.01;
      const Pseudocost& own = history_[program_.subproblem->item_of(edge_of(candidate))];
      const auto rate = [&](int side) {
        const double usual = (average.sum[side] + 1e-3) / (average.count[side] + 1);
        return (own.sum[side] + usual) / (own.count[side] + 1) / usual;
      };
      const bool is_crowd = bins_of(candidate) > 1;
      const double doubt = x > kWhole ? x * (1 - x) : is_crowd ? 1e-6 : 1e-12;
      const double score = doubt * std::sqrt(bulk) * rate(0) * rate(1) * (1 + 0.1 * random_.below(1024) / 1024);
      if (score > best_score) best_score = score, best = &candidate;
    }
    poll.spend(60 * count_of(found) + 40 * count_of(parts_.rows));
    const Index edge = best ? edge_of(*best) : any_free_edge();
    decisions_.push_back({edge, best && uses_symmetry_ ? images_of(*best) : std::vector{edge}, trail_.size(), true,
                          bound, best ? best->fraction : 0, bound_.snapshot()});
    trail_.assign(program_.literal_of[edge]);
    is_unlearnt_ = true;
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
    const Subproblem& subproblem = *program_.subproblem;
    const Index item = subproblem.item_of(edge_of(candidate)), first = subproblem.first_edge[item];
    std::vector<Index> images;
    Index twin = item;
    do {
      const Index shift = subproblem.first_edge[twin] - first;
      const bool is_alike = bound_.are_alike(item, twin);
      for (Index member = 0; is_alike && member < bins_of(candidate); ++member)
        images.push_back(edge_of(candidate, member) + shift);
    } while ((twin = parts_.next_twin[twin]) != item);
    return images;
  }

  // A side that is pruned counts as a gain of the whole gap.
  void learn(double bound) {
    if (!std::exchange(is_unlearnt_, false)) return;
    const Decision& last = decisions_.back();
    const double distance = last.is_open ? 1 - last.fraction : last.fraction;
    if (last.fraction < kWhole || last.fraction > 1 - kWhole) return;
    const double rate = (std::min(bound, enough() + 1) - last.bound) / std::max(distance, 0.1);
    for (Pseudocost* own : {&history_[program_.subproblem->item_of(last.edge)], &history_.back()})
      own->sum[last.is_open] += std::max(rate, 0.0), ++own->count[last.is_open];
  }

  void backtrack(Poll& poll) {
    for (is_begun_ = false; !decisions_.empty(); decisions_.pop_back()) {
      Decision& last = decisions_.back();
      if (!std::exchange(last.is_open, false) || last.bound > enough()) continue;
      trail_.shrink(last.trail_length);
      if (!std::ranges::all_of(last.images, [&](Index edge) { return refuse(edge); })) continue;
      bound_.restore(std::exchange(last.snapshot, {}), poll);
      is_unlearnt_ = true;
      return;
    }
    is_finished_ = true;
    is_unlearnt_ = false;
  }

  binary::BinaryProgram program_;
  Decomposition parts_;
  binary::Trail trail_;
  SetBound bound_;
  Random random_;
  bool uses_symmetry_;
  std::vector<Pseudocost> history_;  // The last is the average.
  std::vector<Decision> decisions_;
  SetBound::Snapshot root_;
  std::vector<Index> solution_;
  Wide allowance_ = -kNoLimit;
  Path path_;  // to the node that is searched: what `start_at` was given, and the decisions handed over since
  double root_bound_ = 0, path_bound_ = 0;
  Index given_ = 0;  // The trail up to here holds whatever the allowance.
  std::int64_t nodes_ = 0;
  bool is_impossible_ = false, is_finished_ = false, has_root_bound_ = false;
  bool is_begun_ = false;     // The node in hand has been priced.
  bool is_unlearnt_ = false;  // The last decision's gain has yet to be recorded.
};

}  // namespace matchbound::columns
