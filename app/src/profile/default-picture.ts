export const defaultPicture = '/assets/default-picture.svg';
