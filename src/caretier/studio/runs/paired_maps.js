// The report's own pair of maps, which pan and zoom together. The shell puts its scripts in the page.
export default {
  template: `<div class="report paired"></div>`,
  props: {markup: String, name: String, atlas: String},
  async mounted() {
    this.$el.innerHTML = this.markup; // From the report's templates, which escape every text.
    await this.$nextTick();
    viewers[this.name] = new Viewer(this.name, JSON.parse(this.atlas, unpacked));
  },
};
