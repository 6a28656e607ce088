// Files are offered to the server by name and size, and only those that it accepts are sent.
export default {
  template: `
    <div class="drop" :class="{over, small}" @dragover.prevent="over = true" @dragleave="over = false"
        @drop.prevent="offer($event.dataTransfer.files)">
      <input ref="input" type="file" multiple hidden :aria-label="label" @change="offer($event.target.files)">
      <slot></slot>
      <div v-if="sent !== null" class="sending" role="status">
        Copying<q-linear-progress :value="sent" rounded size="8px" instant-feedback></q-linear-progress>
      </div>
      <q-btn v-else :outline="!small" :flat="small" color="primary" no-caps :label="words" :aria-label="label"
        @click="$refs.input.click()"></q-btn>
    </div>`,
  props: {words: String, label: String, small: Boolean},
  data: () => ({over: false, sent: null}),
  mounted() {
    // A file that misses would be opened in place of the page.
    document.ondragover = document.ondrop = (event) => event.preventDefault();
  },
  methods: {
    offer(files) {
      this.over = false;
      if (this.sent !== null || !files.length) return;
      this.files = [...files];
      this.$refs.input.value = "";
      this.$emit("offered", {files: this.files.map(({name, size}) => [name.toWellFormed(), size])});
    },
    send(indexes) {
      const files = indexes.map((index) => this.files[index]), request = new XMLHttpRequest();
      const query = new URLSearchParams(files.flatMap(({name, size}) => [["name", name], ["size", size]]));
      request.open("POST", `/uploads?${query}`);
      request.responseType = "json";
      request.upload.onprogress = ({loaded, total}) => { this.sent = loaded / total; };
      request.onloadend = () => {
        this.sent = null;
        this.$emit("received", request.response ?? {error: "The files could not be copied. Drop them again."});
      };
      this.sent = 0;
      request.send(new Blob(files));
    },
  },
};
