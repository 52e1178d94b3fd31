import AdmZip from "adm-zip";

const [, archive, folder] = process.argv.slice(2);
const zip = new AdmZip();
zip.addLocalFolder(folder, folder);
zip.writeZip(archive);
