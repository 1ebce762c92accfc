// The LP over the bins' sets under a trail, by column generation, and the bound that its duals prove.
//
// For any duals y on the items and on the rules that span bins, a solution costs at least
//
//     sum over those rows of y * limit  +  sum over bins of the cheapest set at y  +  what the loose edges gain at y,
//
// with each term lowered by more than rounding can have added. So the bound holds whatever the master has done. Bins
// of one kind that the trail does not tell apart are an *orbit*, and are priced once. Interchangeable items
// get one dual between them. A bin is priced as a knapsack with rules; or if it has companions, as a graph, and below
// the root from a catalogue.
#pragma once

#include "relax/binary/trail.hpp"
#include "relax/columns/catalogue.hpp"
#include "relax/columns/known_sets.hpp"
#include "relax/columns/linked_pricing.hpp"
#include "relax/columns/pricing.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::columns {

using binary::Literal;

struct Orbit {
  Index kind;
  std::vector<Index> bins;      // by their places in the kind
  std::vector<Fixing> fixings;  // by piece
  // A default that a given path refuses leaves its item's pieces free, and yet tells the bin from the others.
  std::vector<Fixing> default_fixings;
  Remainder remainder;
  std::vector<std::uint64_t> in, out;  // masks of the fixed pieces
  double cheapest = 0;                 // at the best duals
  std::vector<Index> listed{};         // the sets of its kind's catalogue that it allows

  bool allows(const Column& column) const {
    for (std::size_t word = 0; word < in.size(); ++word) {
      if ((column.mask[word] & out[word]) | (in[word] & ~column.mask[word])) return false;
    }
    return true;
  }
};

// How long pricing may search to show that no set is missing. The root's bound is worth most, and a dive needs none.
enum class Effort { kDive, kNode, kRoot };

class SetBound {
 public:
  struct Snapshot {
    Master::Basis basis;
    std::vector<double> centre;
  };

  // `price` is by the subproblem's rows, and gives the first duals.
  SetBound(const binary::BinaryProgram& program, const Decomposition& parts, const binary::Trail& trail,
           std::span<const double> price, std::uint64_t seed)
      : program_(program),
        parts_(parts),
        trail_(trail),
        master_(parts.rows, seed),
        known_(parts),
        linked_tunings_(parts.kinds.size()),
        catalogues_(parts.kinds.size()),
        centre_(parts.rows.size()) {
    const Subproblem& subproblem = *program.subproblem;
    double regrets = 0;
    for (Index row = 0; row < count_of(parts.shared); ++row) {
      double least = kHuge, second = kHuge;
      for (Index edge = subproblem.first_edge[parts.shared[row]]; edge < subproblem.first_edge[parts.shared[row] + 1];
           ++edge) {
        const double cost = generalized::priced_cost(subproblem, edge, [&](Index at) { return price[at]; }).value;
        second = std::min(second, std::max(least, cost));
        least = std::min(least, cost);
      }
      centre_[row] = least;
      regrets += second < kHuge ? second - least : 0;
    }
    for (Index row = 0; row < count_of(centre_); ++row) {
      const MasterRow& own = parts.rows[row];
      if (own.source != kNone) centre_[row] = price[own.source] / own.scale;
    }
    usual_width_ = std::max(kWidthPerRegret * regrets / std::max(count_of(parts.shared), 1), kLeastWidth);
    usual_width_ = std::max(usual_width_, kWidthPerRegret * usual_meeting(parts));
    for (const BinKind& kind : parts.kinds) tunings_.push_back({std::vector<double>(kind.capacity.size())});
    add_loose_columns();
  }

  // Starts under another trail with all that the `other` has learnt, and shares no column with it.
  SetBound(const SetBound& other, const binary::Trail& trail, std::uint64_t seed)
      : program_(other.program_),
        parts_(other.parts_),
        trail_(trail),
        master_(parts_.rows, seed),
        known_(parts_),
        tunings_(other.tunings_),
        linked_tunings_(other.linked_tunings_),
        catalogues_(parts_.kinds.size()),
        centre_(other.centre_),
        usual_width_(other.usual_width_) {
    add_loose_columns();
    for (const SharedColumn& column : other.known_.columns()) known_.column_for(column->kind, column->pieces);
  }

  // Returns another bound's snapshot in this one's columns.
  Snapshot own_copy(Snapshot saved) {
    for (SharedColumn& column : saved.basis) {
      if (column->kind == kArtificial) {
        column = master_.artificial(column->elements[0]);
      } else if (column->kind == kExchange) {
        column = exchange(column->elements[0].index, column->elements[1].index);
      } else {
        column = column->kind == kLoose ? loose_[column->pieces[0]] : known_.column_for(column->kind, column->pieces);
      }
    }
    return saved;
  }

  // Learns the sets of a solution, which says by edge id what it takes. The master may then recombine them with others.
  void learn_sets(std::span<const bool> is_taken, Poll& poll) {
    for (Index at = 0; at < count_of(parts_.kinds); ++at) {
      for (const std::vector<Index>& edges : parts_.kinds[at].edges) {
        std::vector<Fixing> fixings(edges.size(), Fixing::kOut);
        for (Index piece = 0; piece < count_of(edges); ++piece) {
          if (is_taken[program_.subproblem->edges[edges[piece]].id]) fixings[piece] = Fixing::kIn;
        }
        poll.spend(10 * count_of(edges) + 300);
        const Remainder full(parts_.kinds[at], fixings);
        if (full.is_broken || full.least_load > 0) continue;
        Column& column = *known_.column_for(at, full.taken);
        column.last_used = clock_;
        column.is_allowed = orbits_.empty() || orbit_of(column) != kNone;
      }
    }
    known_.list_allowed();
  }

  Index known_sets() const { return known_.size(); }

  const std::vector<Orbit>& orbits() const { return orbits_; }
  const Master& master() const { return master_; }
  // Infinite if there is no solution.
  double bound() const { return bound_; }
  // What the master's solution costs; infinite while it has none. No bound on this node is higher.
  double objective() const { return objective_; }

  // Whether the last round has found no set, and has run out of work for the proof that there is none.
  bool is_strained() const { return is_strained_; }

  Snapshot snapshot() const { return {master_.basis(), centre_}; }
  void restore(const Snapshot& saved, Poll& poll) {
    master_.restore(saved.basis, poll);
    if (!saved.centre.empty()) centre_ = saved.centre;
  }

  // The node in hand must be the root, with no fixing that rests on a cutoff.
  void keep_root_proof() { root_proof_ = {best_duals_, orbits_, bound_}; }

  // Tries to list the sets of the bins with companions. Until the next call, every bound holds only for the solutions
  // within this cutoff. A node must begin after it.
  void list_sets_within(double cutoff, Poll& poll) {
    if (!root_proof_ || !(root_proof_->bound > -kHuge)) return;
    const double gap = (cutoff - root_proof_->bound) * (1 + 1e-9) + 1e-15 * std::abs(cutoff);
    if (gap <= listed_gap_ && gap >= kNarrower * listed_gap_) return;
    std::ranges::fill(catalogues_, std::nullopt);
    listed_gap_ = gap;
    if (gap < kNarrower * too_wide_gap_) make_catalogues(gap, poll);
  }

  // Turns to the node that the trail now stands for. `gap` is about how far its bound needs to rise.
  void begin(double gap, Effort effort, Poll& poll) {
    effort_ = effort;
    follow_trail(poll);
    bound_ = at_centre_ = -kHuge;
    objective_ = kHuge;
    widenings_ = 0;
    width_ = std::min(usual_width_, std::max(kWidthPerGap * gap, kLeastWidth));
    if (effort == Effort::kRoot) width_ = std::max(width_, least_root_width());
    price(centre_, true, poll);
  }

  // The trail has grown by what the cutoff implies, so the bound stands.
  void follow_trail(Poll& poll) {
    find_orbits(poll);
    const auto mark = [&](Column& column) { column.is_allowed = orbit_of(column) != kNone; };
    known_.mark_all(mark);
    for (const SharedColumn& column : master_.basis()) {
      if (column->kind >= 0) mark(*column);
    }
    for (Index at = 0; at < count_of(loose_); ++at)
      loose_[at]->is_allowed = fixing_of(parts_.loose_edges[at]) != Fixing::kOut;
    allow_exchanges();
    poll.spend(15 * known_.size());
  }

  // One round. False once no further round can help. A bound above the cutoff would close the node.
  bool advance(double cutoff, Poll& poll) {
    cutoff_ = cutoff;
    std::vector<double> width(centre_.size(), width_);
    for (const BinKind& kind : parts_.kinds) width[kind.row] *= kKindWidth;
    master_.set_box(centre_, width);
    if (!master_.solve(kMaxSolveWork, poll)) return ++widenings_ < kMaxWidenings;
    objective_ = master_.objective() + static_cast<double>(parts_.offset);
    ++clock_;
    for (Index place = 0; place < count_of(centre_); ++place) master_.basic(place)->last_used = clock_;
    if (add_known_columns(poll) || price(master_.duals(), false, poll)) return true;
    if (is_strained_) {
      linked_work_ += linked_work_;
      return true;
    }
    if (objective_ < kHuge) return false;
    centre_ = master_.duals();
    width_ *= kWidening;
    return ++widenings_ < kMaxWidenings;
  }

  // The first orbit that allows a bin's set, or kNone.
  Index orbit_of(const Column& column) const {
    for (Index at = first_orbit_[column.kind]; at < first_orbit_[column.kind + 1]; ++at) {
      if (orbits_[at].allows(column)) return at;
    }
    return kNone;
  }

  // By edge: how much more than the bound a solution costs if it takes that edge. The orbits must be those of `begin`.
  std::vector<double> penalties(Poll& poll) {
    std::vector<double> extra(program_.literal_of.size()), if_unplaced(parts_.shared.size()), in, out;
    std::vector<std::pair<Index, Index>> placing;  // edges and their item rows
    const auto add = [&](Index edge, const Piece& piece, double if_in, double if_out) {
      // An infinite amount would not cancel, and a lower one is as valid.
      if_out = std::clamp(if_out, 0.0, kMaxPenalty);
      extra[edge] = std::max(if_in, 0.0);
      if (piece.item_row == kNone) return;
      extra[edge] -= if_out;
      if_unplaced[piece.item_row] += if_out * (1 - 1e-9);
      placing.push_back({edge, piece.item_row});
    };
    for (const Orbit& orbit : orbits_) {
      const BinKind& kind = parts_.kinds[orbit.kind];
      cost_pieces(kind, best_duals_, poll);
      if (const std::optional<Catalogue>& catalogue = catalogues_[orbit.kind]) {
        in = catalogue->cheapest_with(orbit.listed, cost_, poll);
        out.assign(in.size(), orbit.cheapest);
      } else {
        pricing_.bound_choices(orbit.remainder, cost_, tunings_[orbit.kind], in, out, poll);
      }
      for (const Index bin : orbit.bins) {
        for (const Index at : orbit.remainder.free)
          add(kind.edges[bin][at], kind.pieces[at], in[at] - orbit.cheapest, out[at] - orbit.cheapest);
      }
    }
    for (Index at = 0; at < count_of(loose_); ++at) {
      const double cost = safe_cost(parts_.loose[at], best_duals_);
      if (fixing_of(parts_.loose_edges[at]) == Fixing::kFree)
        add(parts_.loose_edges[at], parts_.loose[at], cost, -cost);
    }
    for (const auto& [edge, row] : placing) extra[edge] += if_unplaced[row];
    return extra;
  }

  // Whether the trail treats two interchangeable items alike.
  bool are_alike(Index item, Index twin) const {
    const std::vector<Index>& first = program_.subproblem->first_edge;
    for (Index edge = first[item]; edge < first[item + 1]; ++edge) {
      if (fixing_of(edge) != fixing_of(edge + first[twin] - first[item])) return false;
    }
    return true;
  }

  Fixing fixing_of(Index edge) const {
    const Literal literal = program_.literal_of[edge];
    return trail_.is_true(literal) ? Fixing::kIn : trail_.is_false(literal) ? Fixing::kOut : Fixing::kFree;
  }

 private:
  static constexpr double kWidthPerRegret = 0.3, kWidthPerGap = 0.3, kLeastWidth = 0.1, kKindWidth = 20, kWidening = 2;
  static constexpr double kMaxPenalty = 1e30;
  // The sets are listed again once the gap has shrunk to this share. That may take so many times a proof's work.
  static constexpr double kNarrower = 0.7;
  static constexpr Index kMaxListed = 200'000, kListingShare = 8;
  static constexpr int kMaxWidenings = 30, kSetsPerSearch = 3, kLeastDisjoint = 8, kRowsPerDisjoint = 15,
                       kFirstWidenings = 6;
  static constexpr std::int64_t kMaxSolveWork = 200'000'000, kNodeWork = 2'700'000, kRootWork = 60'000'000;

  // What the cheapest set of an orbit costs at least, and what it seems to cost where that is far from proved.
  struct Cheapest {
    double bound, likeliest;
  };

  // The best duals of the root, and what they prove.
  struct RootProof {
    std::vector<double> duals;
    std::vector<Orbit> orbits;
    double bound;
  };

  // Returns the mean amount of the pieces that keep accounts, if they are most of the pieces; or else 0.
  static double usual_meeting(const Decomposition& parts) {
    double amounts = 0, meetings = 0, pieces = 0;
    for (const BinKind& kind : parts.kinds) {
      pieces += count_of(kind.pieces);
      for (const Piece& piece : kind.pieces) {
        meetings += piece.keeps_accounts();
        amounts += piece.keeps_accounts() ? std::abs(piece.cost) : 0;
      }
    }
    return 2 * meetings > pieces ? amounts / meetings : 0;
  }

  // Among identical bins the first duals are far off, and a narrow box takes thousands of rounds to move. So the root's
  // box then goes by how much the items' costs differ from bin to bin.
  double least_root_width() const {
    const Subproblem& subproblem = *program_.subproblem;
    if (2 * count_of(parts_.kinds) > subproblem.bins) return 0;
    double spreads = 0;
    for (const Index item : parts_.shared) {
      const auto first = subproblem.edges.begin() + subproblem.first_edge[item];
      const auto last = subproblem.edges.begin() + subproblem.first_edge[item + 1];
      const auto [cheapest, dearest] = std::ranges::minmax_element(first, last, {}, &generalized::Edge::cost);
      spreads += static_cast<double>(dearest->cost - cheapest->cost);
    }
    return kWidthPerRegret * spreads / std::max(count_of(parts_.shared), 1);
  }

  void find_orbits(Poll& poll) {
    orbits_.clear();
    first_orbit_.assign(1, 0);
    std::vector<Fixing> fixings, default_fixings;
    const auto is_same = [&](const Orbit& one) {
      return one.fixings == fixings && one.default_fixings == default_fixings;
    };
    for (const BinKind& kind : parts_.kinds) {
      for (Index bin = 0; bin < count_of(kind.edges); ++bin) {
        fixings.clear();
        for (const Index edge : kind.edges[bin]) fixings.push_back(fixing_of(edge));
        default_fixings.clear();
        for (const Index edge : kind.defaults[bin]) default_fixings.push_back(fixing_of(edge));
        auto known = std::find_if(orbits_.begin() + first_orbit_.back(), orbits_.end(), is_same);
        if (known == orbits_.end()) {
          orbits_.push_back({count_of(first_orbit_) - 1,
                             {},
                             fixings,
                             default_fixings,
                             Remainder(kind, fixings),
                             mask_of(fixings, Fixing::kIn),
                             mask_of(fixings, Fixing::kOut)});
          known = orbits_.end() - 1;
          if (const std::optional<Catalogue>& catalogue = catalogues_[known->kind])
            known->listed = catalogue->allowed(fixings, count_of(known->remainder.taken), poll);
          poll.spend(40 * count_of(fixings));
        }
        known->bins.push_back(bin);
        poll.spend(4 * count_of(fixings));
      }
      first_orbit_.push_back(count_of(orbits_));
    }
  }

  // A kind is listed only if the root has all its bins in one orbit.
  void make_catalogues(double gap, Poll& poll) {
    Index room = kMaxListed;
    for (const Orbit& orbit : root_proof_->orbits) {
      const BinKind& kind = parts_.kinds[orbit.kind];
      if (orbit.bins.size() < kind.edges.size() || orbit.remainder.is_broken) continue;
      cost_pieces(kind, root_proof_->duals, poll);
      if (!linked_.read(orbit.remainder, cost_, poll) || !Catalogue::suits(linked_.graph())) continue;
      const auto sets =
          linked_.list(linked_tunings_[orbit.kind], orbit.cheapest + gap, room, kListingShare * linked_work_, poll);
      if (!sets) {
        too_wide_gap_ = gap;
        return;
      }
      Catalogue catalogue;
      for (const LinkedSet& set : *sets) catalogue.add(linked_.graph(), set, poll);
      room -= catalogue.size();
      catalogues_[orbit.kind] = std::move(catalogue);
    }
  }

  // Items that are alike have equal duals in some best solution, so exchanges around each ring of them lose nothing.
  void allow_exchanges() {
    for (const auto& [rows, column] : exchanges_) column->is_allowed = false;
    singles_ = loose_;
    for (Index row = 0; row < count_of(parts_.shared); ++row) {
      const Index item = parts_.shared[row];
      Index twin = parts_.next_twin[item];
      while (twin != item && !are_alike(item, twin)) twin = parts_.next_twin[twin];
      if (twin == item) continue;
      const auto other = static_cast<Index>(std::ranges::lower_bound(parts_.shared, twin) - parts_.shared.begin());
      singles_.push_back(exchange(row, other));
      singles_.back()->is_allowed = true;
    }
  }

  const SharedColumn& exchange(Index row, Index other) {
    SharedColumn& column = exchanges_[{row, other}];
    if (!column) column = std::make_shared<Column>(Column{0, {{row, 1}, {other, -1}}, kExchange, {}, {}});
    return column;
  }

  void add_loose_columns() {
    for (Index at = 0; at < count_of(parts_.loose); ++at) {
      const Piece& piece = parts_.loose[at];
      loose_.push_back(std::make_shared<Column>(Column{piece.cost, piece.elements, kLoose, {at}, {}}));
    }
  }

  static std::vector<std::uint64_t> mask_of(const std::vector<Fixing>& fixings, Fixing wanted) {
    std::vector<std::uint64_t> mask((fixings.size() + 63) / 64);
    for (std::size_t at = 0; at < fixings.size(); ++at)
      mask[at / 64] |= std::uint64_t{fixings[at] == wanted} << at % 64;
    return mask;
  }

  static double safe_cost(const Piece& piece, const std::vector<double>& dual) {
    double cost = piece.cost, magnitude = std::abs(cost);
    for (const auto [row, value] : piece.elements) cost -= dual[row] * value, magnitude += std::abs(dual[row] * value);
    return cost - 0x1p-52 * (4 + count_of(piece.elements)) * magnitude;
  }

  void cost_pieces(const BinKind& kind, const std::vector<double>& dual, Poll& poll) {
    cost_.clear();
    for (const Piece& piece : kind.pieces) cost_.push_back(safe_cost(piece, dual));
    poll.spend(6 * count_of(cost_));
  }

  // Gives the master the known columns that it would take, and says whether there were sets among them.
  bool add_known_columns(Poll& poll) {
    const std::vector<double>& dual = master_.duals();
    const double least = -tolerance();
    const std::vector<SharedColumn> wanted = known_.cheapest(dual, least, poll);
    for (const SharedColumn& column : wanted) master_.add(column);
    has_added_ = false;
    for (const SharedColumn& column : singles_) {
      if (!column->is_allowed || column->is_in_master || column->reduced(dual) >= least) continue;
      master_.add(column);
      has_added_ = true;
    }
    return !wanted.empty();
  }

  Persistence persistence() const {
    if (effort_ != Effort::kRoot) return effort_ == Effort::kNode ? Persistence{kNodeWork, kNodeWork} : Persistence{};
    // A proof among short sets is dear, and of little use while the box holds the duals far from the best.
    return {kNodeWork, objective_ < kHuge ? kRootWork : widenings_ < kFirstWidenings ? 0 : kNodeWork};
  }

  // A proof among companions is dearer still. Below the root, it is of use only where it would close the node.
  std::int64_t linked_persistence() const {
    if (effort_ == Effort::kDive) return 0;
    const bool is_due =
        objective_ == kHuge ? 2 * widenings_ >= kMaxWidenings : effort_ == Effort::kRoot || objective_ > cutoff_;
    return is_due ? linked_work_ : 0;
  }

  double tolerance() const {
    return 1e-5 * (effort_ == Effort::kRoot ? std::min(width_, std::ldexp(usual_width_, widenings_)) : width_);
  }

  // Bounds the node at these duals, which become the centre if they seem the best. Says whether the master has grown.
  bool price(std::vector<double> dual, bool is_first, Poll& poll) {
    double total = static_cast<double>(parts_.offset), magnitude = std::abs(total);
    const auto add = [&](double term) { total += term, magnitude += std::abs(term); };
    for (Index row = 0; row < count_of(dual) - count_of(parts_.kinds); ++row) {
      if (!std::isfinite(dual[row]) || (dual[row] > 0 && !parts_.rows[row].is_equation)) dual[row] = 0;
      add(dual[row] * parts_.rows[row].limit);
    }
    for (Index at = 0; at < count_of(loose_); ++at) {
      const double cost = safe_cost(parts_.loose[at], dual);
      const Fixing fixing = fixing_of(parts_.loose_edges[at]);
      if (fixing == Fixing::kIn || (fixing == Fixing::kFree && cost < 0)) add(cost);
    }
    std::vector<double> cheapest, likeliest;
    double unproved = 0;
    is_strained_ = false;
    for (const Orbit& orbit : orbits_) {
      const BinKind& kind = parts_.kinds[orbit.kind];
      const bool is_known = !is_first && std::isfinite(dual[kind.row]);
      const Cheapest own = price_orbit(orbit, dual, is_known ? dual[kind.row] - tolerance() : kHuge, poll);
      cheapest.push_back(own.bound);
      if (cheapest.back() == kHuge) return bound_ = kHuge, false;
      add(count_of(orbit.bins) * cheapest.back());
      likeliest.push_back(own.likeliest);
      unproved += count_of(orbit.bins) * (likeliest.back() - cheapest.back());
    }
    total -= 0x1p-52 * (8 + count_of(dual) + count_of(loose_) + count_of(orbits_)) * magnitude;
    if (total > bound_) {
      bound_ = total;
      best_duals_ = dual;
      for (Index at = 0; at < count_of(orbits_); ++at) orbits_[at].cheapest = cheapest[at];
    }
    if (total + unproved > at_centre_) {
      at_centre_ = total + unproved;
      centre_ = dual;
      for (const BinKind& kind : parts_.kinds) centre_[kind.row] = kHuge;
      for (Index at = 0; at < count_of(orbits_); ++at) {
        double& own = centre_[parts_.kinds[orbits_[at].kind].row];
        own = std::min(own, likeliest[at]);
      }
    }
    return std::exchange(has_added_, false);
  }

  Cheapest price_orbit(const Orbit& orbit, const std::vector<double>& dual, double cutoff, Poll& poll) {
    cost_pieces(parts_.kinds[orbit.kind], dual, poll);
    if (catalogues_[orbit.kind]) return price_listed(orbit, cutoff, poll);
    if (!orbit.remainder.is_broken && linked_.read(orbit.remainder, cost_, poll))
      return price_linked(orbit, cutoff, poll);
    const double bound = price_as_knapsack(orbit, cutoff, poll);
    return {bound, bound};
  }

  Cheapest price_listed(const Orbit& orbit, double cutoff, Poll& poll) {
    const Catalogue& catalogue = *catalogues_[orbit.kind];
    const auto found = catalogue.cheapest(orbit.listed, cost_, cutoff, poll);
    for (const auto& [cost, set] : std::span(found).first(std::min(count_of(found), wanted_of(orbit)))) {
      const std::span<const Index> pieces = catalogue.pieces_of(set);
      add_column(orbit.kind, {pieces.begin(), pieces.end()}, poll);
    }
    const double bound = found.empty() ? cutoff : found[0].first;
    return {bound, bound};
  }

  Cheapest price_linked(const Orbit& orbit, double cutoff, Poll& poll) {
    const auto [found, bound, likeliest, is_strained] =
        linked_.solve(linked_tunings_[orbit.kind], cutoff, linked_persistence(), poll);
    for (const auto& pieces : std::span(found).last(std::min(count_of(found), wanted_of(orbit))))
      add_set(orbit, pieces, poll);
    is_strained_ |= is_strained;
    return {bound, likeliest};
  }

  // Returns how many sets that differ widely the master takes from one search.
  static Index wanted_of(const Orbit& orbit) { return kSetsPerSearch + count_of(orbit.bins); }

  // Several bins need sets that share no item, so further searches leave out the items of the earlier ones.
  double price_as_knapsack(const Orbit& orbit, double cutoff, Poll& poll) {
    const BinKind& kind = parts_.kinds[orbit.kind];
    const double cheapest = pricing_.solve(orbit.remainder, cost_, tunings_[orbit.kind], cutoff, persistence(), poll);
    const Index most_searches = std::max(kLeastDisjoint, count_of(parts_.rows) / kRowsPerDisjoint);
    for (int searches = 1; !pricing_.found.empty(); ++searches) {
      const auto& found = pricing_.found;
      const Index wanted = pricing_.is_varied ? wanted_of(orbit) : kSetsPerSearch;
      for (const auto& pieces : std::span(found).last(std::min(wanted, count_of(found)))) add_set(orbit, pieces, poll);
      if (pricing_.is_varied || searches >= std::min(count_of(orbit.bins), most_searches)) break;
      bool is_changed = false;
      for (const Index at : found.back()) {
        if (kind.pieces[at].item_row != kNone)
          cost_[at] = std::abs(cost_[at]) + 4 * width_ + std::abs(cheapest), is_changed = true;
      }
      if (!is_changed) break;
      pricing_.solve(orbit.remainder, cost_, tunings_[orbit.kind], cutoff, {}, poll);
    }
    return cheapest;
  }

  void add_set(const Orbit& orbit, std::vector<Index> pieces, Poll& poll) {
    pieces.insert(pieces.end(), orbit.remainder.taken.begin(), orbit.remainder.taken.end());
    add_column(orbit.kind, std::move(pieces), poll);
  }

  void add_column(Index kind, std::vector<Index> pieces, Poll& poll) {
    poll.spend(300 + 30 * count_of(pieces));
    const SharedColumn& column = known_.column_for(kind, std::move(pieces));
    column->last_used = clock_;
    if (column->is_allowed && !column->is_in_master) master_.add(column), has_added_ = true;
  }

  const binary::BinaryProgram& program_;
  const Decomposition& parts_;
  const binary::Trail& trail_;
  Master master_;
  KnownSets known_;
  Pricing pricing_;
  std::vector<Orbit> orbits_;
  std::vector<Index> first_orbit_;  // by kind
  std::vector<Tuning> tunings_;     // by kind
  LinkedPricing linked_;
  std::vector<LinkedTuning> linked_tunings_;          // by kind
  std::vector<std::optional<Catalogue>> catalogues_;  // by kind
  std::vector<SharedColumn> loose_;
  std::map<std::pair<Index, Index>, SharedColumn> exchanges_;  // by their two rows
  std::vector<SharedColumn> singles_;                          // the loose edges, and the exchanges that are allowed
  std::vector<double> centre_, best_duals_;                    // by the master's rows
  std::vector<double> cost_;                                   // by piece
  double usual_width_ = 1, width_ = 1, bound_ = -kHuge, objective_ = kHuge;
  Effort effort_ = Effort::kRoot;
  int widenings_ = 0;
  std::int64_t clock_ = 0;
  bool has_added_ = false;
  bool is_strained_ = false;
  std::int64_t linked_work_ = kRootWork;  // for a proof among companions; it doubles whenever it is too little
  std::optional<RootProof> root_proof_;
  double listed_gap_ = -kHuge, too_wide_gap_ = kHuge;
  double cutoff_ = kHuge;
  double at_centre_ = -kHuge;  // what the bound seems to be at the centre
};

}  // namespace matchbound::columns
