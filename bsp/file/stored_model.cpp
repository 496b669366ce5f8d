#include "bsp/file/stored_model.hpp"

#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "bsp/file/bits.hpp"
#include "bsp/file/framing.hpp"
#include "bsp/file/graft_codec.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

struct StoredModel::DecodedGraft {
  Graft graft;
  std::uint32_t first_root = 0;
  /// For each node, the number of its first FUZZY child. Empty if the graft has none.
  std::vector<std::uint32_t> leaf_numbers;

  DecodedGraft(Graft own, std::uint64_t first_leaf) : graft(std::move(own)) {
    for_each_fuzzy_leaf(graft, [&](std::size_t node, std::size_t side) {
      leaf_numbers.resize(graft.nodes.size());
      if (side == kBelow || graft.nodes[node].child[kBelow] != kFuzzyLeaf)
        leaf_numbers[node] = static_cast<std::uint32_t>(first_leaf);
      ++first_leaf;
    });
  }

  [[nodiscard]] std::uint64_t bytes() const {
    const auto of = [](const auto& array) { return array.capacity() * sizeof array[0]; };
    return 400 + of(graft.nodes) + of(graft.free_planes) + of(graft.triples.vertices) + of(graft.triples.triangles) +
           of(graft.own_faces) + of(graft.roots) + of(leaf_numbers);
  }
};

/// The model's cache holds the grafts and not these, so that a subtree can keep its model alive.
class StoredModel::GraftSource final : public Subtree::Source {
 public:
  GraftSource(Shared model, std::shared_ptr<const DecodedGraft> own) : model_(std::move(model)), own_(std::move(own)) {}

  [[nodiscard]] Plane plane(std::uint32_t node) const override { return own_->graft.plane_of(own_->graft.nodes[node]); }
  [[nodiscard]] bool starts_level(std::uint32_t node) const override {
    return own_->graft.nodes[node].starts_level != 0;
  }
  [[nodiscard]] Subtree child(const Subtree& parent, std::size_t side) const override {
    const std::array<Link, 2>& children = own_->graft.nodes[parent.node()].child;
    if (children[side] != kFuzzyLeaf) return parent.beside(children[side]);
    const bool is_second = side == kAbove && children[kBelow] == kFuzzyLeaf;
    return parent.beside(kFuzzyLeaf, own_->leaf_numbers[parent.node()] + (is_second ? 1 : 0));
  }
  [[nodiscard]] Subtree replacement(const Subtree& leaf) const override { return model_->replacement(leaf); }

 private:
  Shared model_;
  std::shared_ptr<const DecodedGraft> own_;
};

StoredModel::Shared StoredModel::copy_of(BspFile& file, std::string name) {
  auto model = std::make_shared<StoredModel>();
  model->name_ = std::move(name);
  model->copy_ = file.checked_copy();
  model->take_facts(file);
  return model;
}

StoredModel::Shared StoredModel::open(std::unique_ptr<InputStream> input, bool accept_cut_off,
                                      std::shared_ptr<const void> owner) {
  auto file = std::make_unique<BspFile>(*input, accept_cut_off);
  if (file->version() != kFormatVersion) return copy_of(*file, input->name());
  auto model = std::make_shared<StoredModel>();
  model->name_ = input->name();
  model->take_facts(*file);
  model->has_ended_ = false;
  model->owner_ = std::move(owner);
  if (!input->size()) model->spool_ = std::make_unique<SpillFile>();
  model->input_ = std::move(input);
  model->file_ = std::move(file);
  while (!model->spool_ && !model->has_ended()) model->read_more();
  return model;
}

void StoredModel::take_facts(const BspFile& file) {
  version_ = file.version();
  header_ = file.header();
  is_complete_ = file.is_complete();
  was_cut_off_ = file.was_cut_off();
  sums_ = file.sums();
  size_ = file.size();
}

void StoredModel::ensure_listed() {
  std::call_once(is_listed_, [&] {
    if (file_) return;
    if (version_ != kFormatVersion) {
      InputStream old(copy_, name_);
      BspFile(old, true).rewrite([&](std::string_view bytes) { upgraded_ += bytes; });
    }
    input_ = std::make_unique<InputStream>(std::string_view(upgraded_.empty() ? copy_ : upgraded_), name_);
    file_ = std::make_unique<BspFile>(*input_, true);
    while (list_next()) continue;
  });
}

bool StoredModel::list_next() {
  const BspWriter::Sink keep = [&](std::string_view bytes) { spool_->write(bytes); };
  return file_->list_next(std::bind_front(&StoredModel::note_chunk, this), spool_ ? keep : BspWriter::Sink());
}

void StoredModel::read_more() {
  const std::scoped_lock lock(reading_);
  if (has_ended_) return;
  try {
    if (list_next()) return;
  } catch (const InputError&) {
    was_cut_off_ = file_->was_cut_off();
    throw;
  }
  take_facts(*file_);
  has_ended_ = true;
}

void StoredModel::note_chunk(std::string_view kind, const BspFile::ChunkPlace& place, const ChunkTable* table) {
  if (kind == framing::kOperand || kind == framing::kMoreOfOperand || kind == framing::kOwnedOperand ||
      kind == framing::kFormula)
    definition_chunks_.emplace_back(kind, place);
  if (table == nullptr) return;
  TreeChunk chunk{place, roots_, static_cast<std::uint32_t>(root_of_leaf_.size()), {}};
  for (const ChunkTable::Row& row : table->rows) {
    if (root_of_leaf_.size() + row.fuzzy_leaves >= Subtree::kUnnumbered) file_->damaged(place, "it has too many cells");
    root_of_leaf_.resize(root_of_leaf_.size() + row.fuzzy_leaves, kNoIndex);
    if (row.triangles > 0) chunk.owned.include(row.triangle_box(header_.box));
  }
  for (const std::uint64_t target : table->targets) root_of_leaf_[target] = roots_++;
  chunks_.push_back(chunk);
}

std::string_view StoredModel::bytes() {
  if (!copy_.empty()) return copy_;
  while (!has_ended()) read_more();
  const std::scoped_lock lock(reading_);
  if (spool_ && !whole_) whole_ = std::make_unique<InputStream>(*spool_, name_);
  InputStream& input = spool_ ? *whole_ : *input_;
  input.seek(0);
  return input.rest();
}

void StoredModel::require_complete() const {
  if (!is_complete_)
    throw InputError(
        name_ +
        ": it has FUZZY cells, so it only bounds a solid; this needs a complete model, converted without limits");
}

const CsgDefinition& StoredModel::definition() {
  return definition_.get([&] {
    InputStream input(bytes(), name_);
    require_complete();
    return BspFile(input, true).definition();
  });
}

std::string StoredModel::payload_at(const BspFile::ChunkPlace& place) const {
  const std::uint64_t size = place.end - place.offset;
  std::string chunk = spool_ ? spool_->read({place.offset, size}) : input_->read_at(place.offset, size);
  return chunk.erase(0, size - file_->checked_payload(chunk, place).size());
}

std::size_t StoredModel::chunks() {
  ensure_listed();
  return chunks_.size();
}

std::shared_ptr<const StoredModel::StoredChunk> StoredModel::read_chunk(std::size_t chunk) const {
  const TreeChunk& own = chunks_[chunk];
  auto result = std::make_shared<StoredChunk>();
  std::string_view bytes = result->payload = payload_at(own.place);
  std::vector<StoredGraft>& grafts = result->grafts;
  try {
    ChunkTable table = take_table(bytes);
    result->targets = std::move(table.targets);
    grafts.reserve(table.rows.size());
    // The listing may have come from the index, which a crafted file can make differ from the chunk.
    const bool is_last = chunk + 1 == chunks_.size();
    std::uint64_t leaf = own.first_leaf;
    std::uint32_t root = own.first_root;
    auto target = result->targets.cbegin();
    for (const ChunkTable::Row& row : table.rows) {
      require(row.bytes <= bytes.size() && row.fuzzy_leaves <= 4 * row.bytes, "its counts do not match its length");
      const auto first = std::exchange(target, target + static_cast<std::ptrdiff_t>(row.roots));
      grafts.push_back({{first, target}, row, leaf, bytes.substr(0, row.bytes)});
      for (const std::uint64_t replaced : grafts.back().targets)
        require(replaced < std::min<std::uint64_t>(leaf, root_of_leaf_.size()) && root_of_leaf_[replaced] == root++,
                "it is not the one that the index describes");
      leaf += row.fuzzy_leaves;
      bytes.remove_prefix(row.bytes);
    }
    require(leaf == (is_last ? root_of_leaf_.size() : chunks_[chunk + 1].first_leaf) &&
                root == (is_last ? roots_ : chunks_[chunk + 1].first_root),
            "it is not the one that the index describes");
  } catch (const InputError& error) {
    file_->damaged(own.place, error.what());
  }
  return result;
}

Graft StoredModel::decoded(const StoredGraft& stored, std::size_t chunk) const {
  Graft graft;
  for (const std::uint64_t target : stored.targets) graft.roots.push_back({target, {}});
  try {
    decode_graft(stored.bytes, file_->header(), graft);
    std::uint64_t fuzzy_leaves = 0;
    for_each_fuzzy_leaf(graft, [&](std::size_t, std::size_t) { ++fuzzy_leaves; });
    require(fuzzy_leaves == stored.row.fuzzy_leaves && graft.own_faces.size() == stored.row.triangles,
            "its table does not match its grafts");
  } catch (const InputError& error) {
    file_->damaged(chunks_[chunk].place, error.what());
  }
  return graft;
}

std::vector<Subtree> StoredModel::subtrees_of(Graft graft, std::uint64_t first_leaf) {
  const auto own = std::make_shared<const DecodedGraft>(std::move(graft), first_leaf);
  const Subtree any(std::make_shared<const GraftSource>(shared_from_this(), own), kFuzzyLeaf);
  std::vector<Subtree> roots;
  for (const Graft::Root& root : own->graft.roots) roots.push_back(any.beside(root.link));
  return roots;
}

RootedTree StoredModel::tree() {
  ensure_listed();
  return {{std::make_shared<const GraftSource>(shared_from_this(), nullptr), kFuzzyLeaf, 0}, header_.box};
}

Subtree StoredModel::replacement(const Subtree& leaf) {
  const std::uint32_t root = root_of_leaf_[leaf.number()];
  if (root == kNoIndex) return leaf;
  std::shared_ptr<const DecodedGraft> own = graft_with_root(root);
  const Link link = own->graft.roots[root - own->first_root].link;
  if (link.is_leaf()) return {nullptr, link};
  return {std::make_shared<const GraftSource>(shared_from_this(), std::move(own)), link};
}

std::shared_ptr<const StoredModel::DecodedGraft> StoredModel::graft_with_root(std::uint32_t root) {
  std::unique_lock lock(caching_);
  if (auto found = cache_.upper_bound(root); found != cache_.begin()) {
    const auto& [first_root, cached] = *--found;
    if (root - first_root < cached.graft->graft.roots.size()) {
      uses_.splice(uses_.end(), uses_, cached.use);
      return cached.graft;
    }
  }

  const auto chunk = static_cast<std::size_t>(std::ranges::upper_bound(chunks_, root, {}, &TreeChunk::first_root) -
                                              chunks_.begin() - 1);
  auto& recent = recent_chunks_[chunk % recent_chunks_.size()];
  std::shared_ptr<const StoredChunk> whole = recent.first == chunk ? recent.second : nullptr;
  lock.unlock();

  if (!whole) whole = read_chunk(chunk);
  std::uint32_t first_root = chunks_[chunk].first_root;
  const StoredGraft* stored = whole->grafts.data();
  for (; root - first_root >= stored->row.roots; ++stored) first_root += static_cast<std::uint32_t>(stored->row.roots);
  auto own = std::make_shared<DecodedGraft>(decoded(*stored, chunk), stored->first_leaf);
  own->first_root = first_root;

  lock.lock();
  recent = {chunk, std::move(whole)};
  if (cache_.contains(first_root)) return own;
  cache_.emplace(first_root, CachedGraft{own, uses_.insert(uses_.end(), first_root)});
  for (cached_bytes_ += own->bytes(); cached_bytes_ > cache_size_; uses_.pop_front())
    cached_bytes_ -= cache_.extract(uses_.front()).mapped().graft->bytes();
  return own;
}

void StoredModel::for_each_owned(const Box& near, const std::function<void(const NumberedMesh&)>& visit) {
  std::vector<std::size_t> wanted;
  for (std::size_t chunk = 0, count = chunks(); chunk < count; ++chunk) {
    if (chunks_[chunk].owned.low.x <= chunks_[chunk].owned.high.x && overlap(chunks_[chunk].owned, near))
      wanted.push_back(chunk);
  }
  const auto owned_in = [&](std::size_t i) {
    NumberedMesh mesh;
    for (const auto chunk = read_chunk(wanted[i]); const StoredGraft& stored : chunk->grafts) {
      if (stored.row.triangles == 0 || !overlap(stored.row.triangle_box(header_.box), near)) continue;
      Graft graft = decoded(stored, wanted[i]);
      graft.triples.triangles.resize(graft.own_faces.size());
      append_mesh(mesh, NumberedMesh(std::move(graft.triples), std::move(graft.own_faces)));
    }
    return mesh;
  };
  parallel_in_order(wanted.size(), 16, owned_in, [&](const NumberedMesh& mesh) {
    if (!mesh.triangles.empty()) visit(mesh);
  });
}

void StoredModel::for_each_definition_chunk(
    const std::function<void(std::string_view kind, std::string_view payload)>& visit) {
  ensure_listed();
  for (const auto& [kind, place] : definition_chunks_) visit(kind, payload_at(place));
}

}  // namespace eulerbsp
